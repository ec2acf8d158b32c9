import type { SpelledWord } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { WindowDecoder } from './batch.js';
import type { Hypothesis } from './hypothesis.js';

const MILLI_SYMBOL = /(?<=^|\d)(?:mg|m[lL]|mmol)(?![\p{L}\p{N}])/u;
/** Written out, since `µg` is easily misread as `mg`. */
const MICRO_NAMES: Record<string, string> = { mg: 'micrograms', ml: 'microliters', mmol: 'micromoles' };
/** The tokens with which the model begins each prefix when it spells a unit out. */
const OPENINGS = {
  micro: [' micro', ' mic', ' micr', 'micro', 'mic'],
  milli: [' milligrams', ' milligram', ' milli', ' mill', 'mill'],
};

/**
 * Whisper also writes "mg" for a spoken "micrograms", which is a thousand times the dose. Its probabilities for the two
 * prefixes spelled out still follow the audio, so they choose the unit, and the winner's share scales the word's
 * confidence.
 */
export async function withCheckedUnits(
  words: SpelledWord[],
  { tokens, lastTaskToken, language }: Hypothesis,
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
): Promise<SpelledWord[]> {
  if (language !== 'en' || !words.some(({ text }) => MILLI_SYMBOL.test(text))) return words;
  const [micro, milli] = [OPENINGS.micro, OPENINGS.milli].map((pieces) =>
    pieces.flatMap((piece) => vocabulary.tokenOf(piece) ?? []),
  );
  async function checked(word: SpelledWord): Promise<SpelledWord[]> {
    const symbol = MILLI_SYMBOL.exec(word.text);
    if (!symbol || decoder.room() < 1) return [word];
    const place = tokens.findIndex(
      ({ token }, index) => index >= Math.floor(word.firstToken) && /^ ?m/.test(vocabulary.decode([token])),
    );
    if (place < 0 || place >= word.endToken) return [word];
    const { token, after } = place === 0 ? lastTaskToken : tokens[place - 1];
    const [{ logProbabilities }] = await decoder.feed([{ token, after }]);
    const massOf = (openings: number[]): number =>
      openings.reduce((sum, opening) => sum + Math.exp(logProbabilities[opening]), Number.MIN_VALUE);
    const microShare = massOf(micro) / (massOf(micro) + massOf(milli));
    if (microShare <= 1 / 2) return [{ ...word, certainty: 1 - microShare }];
    const before = word.text.slice(0, symbol.index);
    const text = MICRO_NAMES[symbol[0].toLowerCase()] + word.text.slice(symbol.index + symbol[0].length);
    const unit = { ...word, text, firstToken: place, certainty: microShare };
    return before === '' ? [unit] : [{ ...word, text: before, endToken: place }, unit];
  }

  const result: SpelledWord[] = [];
  for (const word of words) result.push(...(await checked(word)));
  return result;
}
