import type { Voiceprint } from '../../models/speakers/voiceprints.js';

/** More than a parliament's debate has in a day. It bounds what is kept for a task. */
export const MAX_SPEAKERS = 64;

/** The voices that earlier chunks of one recording had. The first is `S1`. */
export interface TaskVoices {
  /**
   * Replaces them in one atomic step, and resolves to the `result` of the change that took effect. `change` is pure,
   * and may be called again. A `ChunkscribeError`'s message goes into the transcript's notes.
   */
  update<Result>(
    change: (known: readonly Voiceprint[]) => { voices: Voiceprint[]; result: Result },
    signal: AbortSignal,
  ): Promise<Result>;
}

/** Someone whose name labels their words, wherever their voice is recognised. */
export interface KnownSpeaker {
  name: string;
  /** A few seconds of this voice alone. Only the first ten are used. */
  mediaPath: string;
}
