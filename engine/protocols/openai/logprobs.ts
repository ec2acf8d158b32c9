import { z } from 'zod';
import type { Word } from '../../text/word.js';
import type { WrittenWord } from './text.js';

/** Keeps a logarithm finite, which JSON needs. */
const MIN_CONFIDENCE = 1e-6;

export const logprobsSchema = z
  .array(
    z.object({
      token: z.string().describe("A whole word, after the space or speaker's label that leads to it."),
      logprob: z.number().describe("The natural logarithm of the word's confidence."),
      bytes: z.array(z.int()).describe('The token in UTF-8.'),
    }),
  )
  .optional()
  .describe('Where `include` asked for it.');
type Logprob = NonNullable<z.infer<typeof logprobsSchema>>[number];

export function logprobOf({ confidence }: Word): number {
  return Math.log(Math.max(confidence, MIN_CONFIDENCE));
}

/**
 * A token is a whole word as it was written. The decoder's own tokens would give away what was redacted, and do not add
 * up to text that was formatted.
 */
export function toLogprob({ word, text }: WrittenWord): Logprob {
  return { token: text, logprob: logprobOf(word), bytes: [...Buffer.from(text)] };
}
