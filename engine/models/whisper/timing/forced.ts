import { findPauses } from '../../../audio/pauses.js';
import type { WindowDecoder } from '../decoder/batch.js';
import type { WrittenToken } from '../decoder/search.js';
import type { HeardWord } from '../filters/heard-words.js';
import type { ForcedText } from '../model.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import { timeWords } from './word-times.js';

/** Bounds a step's memory, since each token's prediction is as large as the vocabulary. */
const TOKENS_PER_STEP = 32;

/** Feeds the decoder a given text, and times it by the attention. A word's confidence is its tokens' geometric mean. */
export async function forcedWords(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  { language, words }: ForcedText,
  levelsDb: number[],
): Promise<HeardWord[]> {
  const task = [vocabulary.special.startOfTranscript, ...vocabulary.taskTokens(language, 'transcribe')];
  const fed = [...task, ...words.flatMap(({ tokens }) => tokens)];
  const predicted: WrittenToken[] = [];
  for (let start = 0; start < fed.length; start += TOKENS_PER_STEP) {
    const inputs = fed.slice(start, start + TOKENS_PER_STEP).map((token, at) => ({ token, after: start + at - 1 }));
    for (const { index, logProbabilities, attention } of await decoder.feed(inputs)) {
      const token = fed.at(index + 1) ?? vocabulary.special.endOfText;
      predicted.push({ token, after: index, logProbability: logProbabilities[token], attention });
    }
  }

  const tokens = predicted.slice(task.length - 1, -1);
  let endToken = 0;
  const spelled = words.map(({ text, tokens: own }) => ({
    text,
    firstToken: endToken,
    endToken: (endToken += own.length),
  }));
  const finalAttention = predicted[predicted.length - 1].attention;
  const spans = timeWords(spelled, { tokens, finalAttention }, levelsDb.length, findPauses(levelsDb));
  return spelled.map((word, index) => {
    const own = tokens.slice(word.firstToken, word.endToken).map(({ logProbability }) => logProbability);
    const confidence = Math.exp(own.reduce((sum, each) => sum + each, 0) / own.length);
    return { ...spans[index], text: word.text, confidence, language, probabilities: own.map(Math.exp) };
  });
}
