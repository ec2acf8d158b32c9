import { ChunkscribeError } from '../../base/errors.js';
import { mediaTooLarge } from '../scratch/scratch.js';
import { piecesOf } from '../store/blobs.js';
import type { Encounters } from './encounters.js';
import { eraseRecording, type Recording, recordingsOf, transcriptsOf } from './records.js';

/** Stores an upload whole or not at all, and returns the recording's id. */
export async function storeUpload(
  encounters: Encounters,
  encounterId: string,
  pieces: AsyncIterable<Buffer>,
  maxBytes: number,
): Promise<string> {
  const recorder = encounters.record({ encounterId, maxBytes, tooLarge: mediaTooLarge('The recording', maxBytes) });
  try {
    for await (const piece of pieces) await recorder.add(piece);
    await recorder.close({ isWhole: true });
  } catch (error) {
    // What cannot be erased now is swept up later.
    await recorder.discard().catch(() => undefined);
    throw error;
  }
  if (recorder.stored) return recorder.stored.recordingId;
  throw new ChunkscribeError('bad_request', 'The recording is empty.');
}

/** The recordings of streams and of complete uploads, oldest first. */
export function listRecordings({ store }: Encounters, encounterId: string): Promise<Recording[]> {
  return store.read(async (db) => {
    const transcribed = new Set((await transcriptsOf(db, encounterId)).map(({ recordingId }) => recordingId));
    return (await recordingsOf(db, encounterId)).filter(({ id, isWhole }) => isWhole || transcribed.has(id));
  });
}

export function readRecording({ store }: Encounters, recording: Recording): AsyncIterable<Uint8Array> {
  return piecesOf(store, recording);
}

/** The recording's transcripts are kept. */
export function deleteRecording({ store }: Encounters, recording: Recording): Promise<void> {
  return eraseRecording(store, recording);
}
