import { countMarkNames } from '../../../text/spoken-marks.js';
import type { WindowDecoder } from '../decoder/batch.js';
import { type Hypothesis, type HypothesisRequest, spell } from '../decoder/hypothesis.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import { promptedHypothesis } from './prompt.js';

/**
 * Whisper does not expect spoken punctuation, so it drops it or writes "calmer" for "comma". This prompt uses the
 * marks' names both as commands and as nouns. It has no written commas, or the model would put some around the nouns,
 * which would then be taken for commands.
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
