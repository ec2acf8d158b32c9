import { align } from '../../../text/align.js';
import { spellingOf } from '../../../text/punctuation.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { WindowDecoder } from './batch.js';
import { generate, type HypothesisRequest, spell } from './hypothesis.js';

/** A prompt that has capitals and punctuation, but no language. Each piece is one token. */
const STYLE_PROMPT = [' A', ',', ' B', '.', ' C', '.'];
/** A shorter text may rightly have no capital or mark, as a retry span in the middle of a sentence does. */
const MIN_WORDS = 5;

/**
 * Some models write a whole text in lower case and without marks, as `large-v3-turbo` often does for read speech. Such
 * a text is decoded again after a prompt in ordinary style. Only that pass's case and marks are taken: no word changes.
 */
export async function withCaseAndMarks(
  words: SpelledWord[],
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  request: HypothesisRequest,
): Promise<SpelledWord[]> {
  if (!isBare(words)) return words;
  const prompt = STYLE_PROMPT.flatMap((piece) => vocabulary.tokenOf(piece) ?? []);
  const maxTokens = Math.min(request.maxTokens, decoder.room()) - prompt.length - 1;
  if (maxTokens < words[words.length - 1].endToken) return words;

  const { tokens } = await generate(decoder, vocabulary, { ...request, prompt, maxTokens, search: 'greedy' });
  const styled = spell(tokens, vocabulary);
  const restored = [...words];
  for (const { said, heard, isMatch } of align(words.map(spellingOf), styled.map(spellingOf))) {
    if (isMatch && said !== undefined && heard !== undefined)
      restored[said] = { ...words[said], text: styled[heard].text };
  }
  return restored;
}

/** Only in a script that has capitals. */
function isBare(words: SpelledWord[]): boolean {
  const text = words.map((word) => word.text).join(' ');
  return words.length >= MIN_WORDS && /\p{Ll}/u.test(text) && !/[\p{Lu}\p{Terminal_Punctuation}]/u.test(text);
}
