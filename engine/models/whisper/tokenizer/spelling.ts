import { UNSPACED_SCRIPT } from '../../../text/unicode.js';

/** A word and the tokens that spell it. A position is fractional where a token holds parts of two words. */
export interface SpelledWord {
  text: string;
  firstToken: number;
  /** Where its letters end, before any closing punctuation. */
  endToken: number;
  /** Below 1 where its tokens could as well stand for something else. It scales the word's confidence. */
  certainty?: number;
}

interface TextSlice {
  segment: string;
  index: number;
}

const SPOKEN = /[\p{L}\p{N}]|^[%&+=$€£]$/u;
const OPENING_MARKS = /^[\p{Ps}\p{Pi}¿¡]+$/u;
const CLOSING_MARKS = /(?<!\p{P})\p{P}*$/u;
const BROKEN_CHARACTER = '\uFFFD';
const MAX_CHARACTER_BYTES = 4;
/** Whisper writes the sign as soon as it hears "percent", and then finishes the word: `4.5%age`, `95%ile`. */
const SIGN_IN_WORD = /%(?=(?:age|ile)s?(?!\p{L}))/u;
/** Whisper hyphenates an unknown drug name to the number after it, on the pattern of "COVID-19". */
const NAME_AND_NUMBER = /^(?!covid)\p{L}{5,}-(?=\d)/iu;
const DOSE = /^[\d.,]+[ -]?(?:(?:milli|micro)?(?:gram|lit(?:er|re))s?|units?|mcg|[mµμ]?g|ml|iu)(?!\p{L})/iu;
/** Room for a number and the longest unit. */
const MAX_DOSE_LENGTH = 24;

const segmenter = new Intl.Segmenter('und', { granularity: 'word' });

/** Splits at spaces, and by dictionary in scripts that have none. Punctuation clings to the word it belongs to. */
export function spellWords(tokens: number[], decode: (tokens: number[]) => string): SpelledWord[] {
  const { text, tokenAt } = spell(tokens, decode);
  const words: SpelledWord[] = [];
  let opening = '';
  for (const { segment, index } of segmentsOf(text)) {
    const previous = words.at(-1);
    if (SPOKEN.test(segment)) {
      const letters = segment.replace(CLOSING_MARKS, '').length || segment.length;
      // A word's first token begins with the space before it.
      const firstToken = tokenAt[text[index - 1] === ' ' ? index - 1 : index];
      const spelled = opening + segment.replace(SIGN_IN_WORD, 'percent');
      words.push({ text: spelled, firstToken, endToken: tokenAt[index + letters] });
      opening = '';
    } else if (OPENING_MARKS.test(segment)) {
      opening += segment;
    } else if (previous) {
      previous.text += segment;
    }
  }
  return words;
}

/** The text, and the position among the tokens of each of its characters and of its end. */
function spell(tokens: number[], decode: (tokens: number[]) => string): { text: string; tokenAt: number[] } {
  let text = '';
  const tokenAt: number[] = [];
  for (let start = 0, end = 1; end <= tokens.length; end++) {
    const decoded = decode(tokens.slice(start, end));
    const mayBeCompleted = end < tokens.length && end - start < 4 * MAX_CHARACTER_BYTES;
    if (decoded.endsWith(BROKEN_CHARACTER) && mayBeCompleted) continue;
    const piece = decoded.replaceAll(BROKEN_CHARACTER, '');
    for (let index = 0; index < piece.length; index++) tokenAt.push(start + ((end - start) * index) / piece.length);
    text += piece;
    start = end;
  }
  return { text, tokenAt: [...tokenAt, tokens.length] };
}

function* segmentsOf(text: string): Generator<TextSlice> {
  for (const { 0: run, index } of text.matchAll(/\S+/gu)) {
    if (!UNSPACED_SCRIPT.test(run)) yield* partsOfRun({ segment: run, index }, text);
    else for (const part of segmenter.segment(run)) yield { segment: part.segment, index: index + part.index };
  }
}

/** Separates the two words that the model has written as one. */
function partsOfRun(run: TextSlice, text: string): TextSlice[] {
  const { segment, index } = run;
  const part = (start: number, end?: number): TextSlice => ({
    segment: segment.slice(start, end),
    index: index + start,
  });
  const sign = segment.search(SIGN_IN_WORD);
  if (sign > 0) return [part(0, sign), part(sign)];
  const number = NAME_AND_NUMBER.exec(segment)?.[0].length;
  const isDose = number !== undefined && DOSE.test(text.slice(index + number, index + number + MAX_DOSE_LENGTH));
  return isDose ? [part(0, number - 1), part(number)] : [run];
}
