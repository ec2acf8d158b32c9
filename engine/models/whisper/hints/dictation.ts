import { countMarkNames } from '../../../text/spoken-marks.js';
import type { WindowDecoder } from '../decoder/batch.js';
import { type Hypothesis, type HypothesisRequest, spell } from '../decoder/hypothesis.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import { promptedHypothesis } from './prompt.js';

/**
 * Whisper does not expect the names of marks, so it drops them or writes "calmer" and "call and". This shows them as
 * marks and as nouns. It has no commas, or the model would put them around the nouns too, and make marks of them.
 */
export const DICTATION_PROMPT =
  'Dear Sir comma thank you period. Summary colon the colon is clear comma and the rest period went well dash so far ' +
  'semicolon is that all question mark.';

/** The prompt also thins out the model's own punctuation, so the plain hypothesis stands unless it missed a name. */
export async function dictatedHypothesis(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  plain: Hypothesis,
  request: HypothesisRequest & { prompt: number[] },
): Promise<Hypothesis> {
  if (request.language !== 'en' || request.task !== 'transcribe') return plain;
  const prompted = await promptedHypothesis(decoder, vocabulary, plain, request);
  const [before, after] = [plain, prompted].map(({ tokens }) =>
    countMarkNames(spell(tokens, vocabulary).map(({ text }) => ({ text, language: request.language }))),
  );
  return after > before ? prompted : plain;
}
