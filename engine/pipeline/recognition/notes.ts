import type { Transcript } from './types.js';

/** A transcript without notes has no such field, not an empty one. */
export function noting<Noted extends Pick<Transcript, 'notes'>>(transcript: Noted, ...notes: string[]): Noted {
  return notes.length === 0 ? transcript : { ...transcript, notes: [...(transcript.notes ?? []), ...notes] };
}

/** The same for notes on the request, which go before those on the audio. */
export function notingFirst(transcript: Transcript, notes: readonly string[]): Transcript {
  return notes.length === 0 ? transcript : { ...transcript, notes: [...notes, ...(transcript.notes ?? [])] };
}
