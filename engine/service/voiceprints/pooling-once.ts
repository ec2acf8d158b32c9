import { createHash } from 'node:crypto';
import type { Voiceprint } from '../../models/speakers/voiceprints.js';
import { decodeVoices, DIGEST_BYTES, encodeVoices, MAX_POOLED_BYTES, type RecordChange } from './record.js';

export type VoicesChange<Result> = (known: Voiceprint[]) => { voices: Voiceprint[]; result: Result };

/**
 * Makes a chunk's update of the voiceprints idempotent. A retried chunk is matched again, but its speech is not
 * averaged into the prints twice. A chunk is identified by a digest of its own voices, which are what its change makes
 * of an empty task.
 */
export function poolingOnce<Result>(change: VoicesChange<Result>): RecordChange<Result> {
  const digest = createHash('sha256')
    .update(encodeVoices(change([]).voices))
    .digest()
    .subarray(0, DIGEST_BYTES);
  return (record) => {
    const known = decodeVoices(record.voices);
    const { voices, result } = change(known);
    // A label must never be given without its voice being kept.
    if (record.pooled.includes(digest) && voices.length === known.length) return { record, result };
    const pooled = Buffer.concat([record.pooled, digest]).subarray(-MAX_POOLED_BYTES);
    return { record: { voices: encodeVoices(voices), pooled }, result };
  };
}
