import type { Encounters } from './encounters.js';
import { ERASABLE, eraseRecording, piecesOf, type Recording, recordingsOf, transcriptsOf } from './records.js';

/** Those of streams, and uploads that came whole. The earliest first. */
export function listRecordings({ store }: Encounters, encounterId: string): Promise<Recording[]> {
  return store.read(async (db) => {
    const transcribed = new Set((await transcriptsOf(db, encounterId)).map(({ recordingId }) => recordingId));
    return (await recordingsOf(db, encounterId)).filter(
      ({ id, isWhole, heldUntilMs }) => heldUntilMs !== ERASABLE && (isWhole || transcribed.has(id)),
    );
  });
}

export function readRecording({ store }: Encounters, recording: Recording): AsyncIterable<Uint8Array> {
  return piecesOf(store, recording);
}

/** Its transcripts stay. */
export function deleteRecording({ store }: Encounters, recording: Recording): Promise<void> {
  return eraseRecording(store, recording);
}
