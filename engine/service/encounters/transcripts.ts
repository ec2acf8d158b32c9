import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError } from '../../base/errors.js';
import type { Encounters } from './encounters.js';
import {
  addTranscript,
  lockEncounter,
  requestWork,
  segmentsOf,
  type StoredSegment,
  type TranscriptOptions,
  type TranscriptRecord,
  transcriptsOf,
} from './records.js';
import { readTalk, type Talk } from './talk.js';

const POLL_MS = 200;

/** Has a stored recording transcribed by whichever engine is free, and gives the transcript's id. */
export async function requestTranscript(
  encounters: Encounters,
  encounterId: string,
  recordingId: string,
  options: TranscriptOptions,
): Promise<string> {
  const id = await encounters.store.write(async (db, queues) => {
    await requestWork(db, queues, await lockEncounter(db, encounterId));
    return addTranscript(db, encounterId, recordingId, options);
  });
  encounters.wake();
  return id;
}

/** The earliest first. */
export function listTranscripts({ store }: Encounters, encounterId: string): Promise<TranscriptRecord[]> {
  return store.read((db) => transcriptsOf(db, encounterId));
}

export async function getTranscript(
  encounters: Encounters,
  encounterId: string,
  id: string,
): Promise<TranscriptRecord> {
  const transcript = (await listTranscripts(encounters, encounterId)).find((each) => each.id === id);
  if (transcript) return transcript;
  throw new ChunkscribeError('not_found', 'No transcript has this id.');
}

/** Resolves when the transcript has ended, or as it stands once `keepsWaiting` is false. */
export async function awaitTranscript(
  encounters: Encounters,
  encounterId: string,
  id: string,
  keepsWaiting: () => boolean,
): Promise<TranscriptRecord> {
  for (; ; await sleep(POLL_MS)) {
    const transcript = await getTranscript(encounters, encounterId, id);
    if (transcript.state !== 'working' || !keepsWaiting()) return transcript;
  }
}

export function readSegments({ store }: Encounters, transcriptId: string): Promise<StoredSegment[]> {
  return store.read((db) => segmentsOf(db, transcriptId));
}

export function getTalk({ store }: Encounters, encounterId: string): Promise<Talk> {
  return store.read((db) => readTalk(db, encounterId));
}

export async function deleteTranscript({ store }: Encounters, { id }: TranscriptRecord): Promise<void> {
  await store.write((db) => db.deleteFrom('transcripts').where('id', '=', id).execute());
}
