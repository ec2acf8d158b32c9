import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError } from '../../base/errors.js';
import { withoutNul } from '../store/tables.js';
import type { Encounters } from './encounters.js';
import { eraseEvidence } from './facts.js';
import {
  addTranscript,
  lockEncounter,
  segmentsOf,
  type StoredSegment,
  type TranscriptOptions,
  type TranscriptRecord,
  transcriptsOf,
} from './records.js';
import { readTalk, type Talk } from './talk.js';

const POLL_MS = 200;

/** Queues a stored recording for any engine to transcribe, and returns the transcript's id. */
export function requestTranscript(
  { store }: Encounters,
  encounterId: string,
  recordingId: string,
  options: TranscriptOptions,
): Promise<string> {
  return store.write(async (db, enqueue) => {
    const { owner } = await lockEncounter(db, encounterId);
    const id = await addTranscript(db, encounterId, recordingId, options);
    await enqueue({ queue: 'uploads', subjectId: id, owner });
    return id;
  });
}

/** The earliest first. */
export function listTranscripts({ store }: Encounters, encounterId: string): Promise<TranscriptRecord[]> {
  return store.read((db) => transcriptsOf(db, encounterId));
}

export async function getTranscript({ store }: Encounters, encounterId: string, id: string): Promise<TranscriptRecord> {
  // An id is whatever a caller typed, and PostgreSQL would refuse a NUL in it.
  const transcript = await store.read((db) =>
    db
      .selectFrom('transcripts')
      .selectAll()
      .where('encounterId', '=', encounterId)
      .where('id', '=', withoutNul(id))
      .executeTakeFirst(),
  );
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

/** Deleting a recording's last transcript also erases the evidence that facts quote from it. */
export function deleteTranscript({ store }: Encounters, { id, encounterId }: TranscriptRecord): Promise<void> {
  return store.erase(async (db) => {
    await lockEncounter(db, encounterId);
    await db.deleteFrom('transcripts').where('id', '=', id).execute();
    await eraseEvidence(db, encounterId);
  });
}
