import { cosine } from '../../../base/maths.js';
import type { WrittenToken } from '../decoder/search.js';

/** A loop is this many tokens repeated, which is too many for chance. */
const REPEAT_TOKENS = 4;
/** The cosine of two tokens' attention, above which they listened to the same audio. */
const SAME_AUDIO_SIMILARITY = 0.8;

/**
 * The index at which the newest tokens began to repeat earlier ones with the same attention. Speech that really repeats
 * moves the attention on, and so is no loop.
 */
export function loopStart(tokens: WrittenToken[]): number | undefined {
  const start = tokens.length - REPEAT_TOKENS;
  const newest = tokens.slice(start);
  for (let earlier = start - 1; earlier >= 0; earlier--) {
    if (!newest.every(({ token }, offset) => token === tokens[earlier + offset].token)) continue;
    const similarities = newest.map(({ attention }, offset) => cosine(attention, tokens[earlier + offset].attention));
    if (Math.min(...similarities) > SAME_AUDIO_SIMILARITY) return start;
  }
  return undefined;
}
