import type { Transcript } from './types.js';

/** A transcript without notes has no such field, not an empty one. */
export function noting(transcript: Transcript, ...notes: string[]): Transcript {
  return notes.length === 0 ? transcript : { ...transcript, notes: [...(transcript.notes ?? []), ...notes] };
}
