import { bareLetters, likeness } from '../../../text/likeness.js';
import type { WindowDecoder } from '../decoder/batch.js';
import { type Draft, type DraftRequest, writeDraft } from '../decoder/hypothesis.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';

/** Spelling and style change fewer letters than this allows. An echo, a skip or another language changes more. */
const MIN_LIKENESS = 0.6;

/**
 * Writes the draft again after a prompt. A prompt can make Whisper repeat it, skip speech that it already holds, or
 * change to its language. So the plain draft stands unless the new one says much the same.
 */
export async function promptedDraft(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  plain: Draft,
  request: Required<DraftRequest>,
): Promise<Draft> {
  const fits = plain.tokens.length < request.maxTokens && decoder.room() > request.prompt.length + request.maxTokens;
  if (!fits) return plain;
  const prompted = await writeDraft(decoder, vocabulary, request);
  const [before, after] = [plain, prompted].map(({ tokens }) =>
    bareLetters(vocabulary.decode(tokens.map(({ token }) => token))),
  );
  return likeness(before, after) >= MIN_LIKENESS ? prompted : plain;
}
