import { bareLetters, similarity } from '../../../text/similarity.js';
import type { WindowDecoder } from '../decoder/batch.js';
import { type Hypothesis, type HypothesisRequest, generate } from '../decoder/hypothesis.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';

/** Spelling and style change fewer letters than this allows. An echo, a skip or another language changes more. */
const MIN_SIMILARITY = 0.6;

/**
 * Writes the hypothesis again after a prompt. A prompt can make Whisper repeat it, skip speech that it already holds,
 * or change to its language. So the plain hypothesis stands unless the new one says much the same.
 */
export async function promptedHypothesis(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  plain: Hypothesis,
  request: HypothesisRequest & { prompt: number[] },
): Promise<Hypothesis> {
  const fits = plain.tokens.length < request.maxTokens && decoder.room() > request.prompt.length + request.maxTokens;
  if (!fits) return plain;
  const prompted = await generate(decoder, vocabulary, request);
  const [before, after] = [plain, prompted].map(({ tokens }) =>
    bareLetters(vocabulary.decode(tokens.map(({ token }) => token))),
  );
  return similarity(before, after) >= MIN_SIMILARITY ? prompted : plain;
}
