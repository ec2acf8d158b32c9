import { UNSPACED_SCRIPT } from './unicode.js';
import type { Word } from './word.js';

/** Full-width marks carry their own white space. */
const WIDE_MARK = /[、。，！？：；「」『』《》（）]/u;
export const BREAKS = { line: '\n', paragraph: '\n\n' };
/** Punctuation that stands as a word of its own, as a spoken mark does after a long pause. */
export const LONE_STOP = /^[,.;:!?]+$/;
/** Tibetan's only space follows the shad, which closes a clause. */
const SHAD = /[།༎]$/u;
const LETTER_OR_DIGIT = /[\p{L}\p{N}]/gu;

/** Running text, with a space between words unless their script is written without. */
export function joinWords(words: readonly Pick<Word, 'text' | 'breakBefore'>[]): string {
  return words
    .map(({ text, breakBefore }, index) => {
      if (index === 0) return text;
      if (breakBefore) return BREAKS[breakBefore] + text;
      return isSpaced(words[index - 1].text, text) ? ` ${text}` : text;
    })
    .join('');
}

export function isSpaced(left: string, right: string): boolean {
  if (LONE_STOP.test(right) || WIDE_MARK.test(left.slice(-1)) || WIDE_MARK.test(right.slice(0, 1))) return false;
  if (SHAD.test(left)) return true;
  const lastLetter = left.match(LETTER_OR_DIGIT)?.at(-1) ?? '';
  const firstLetter = right.match(LETTER_OR_DIGIT)?.at(0) ?? '';
  const joinsUnspacedText = (letter: string): boolean => UNSPACED_SCRIPT.test(letter) || /\d/.test(letter);
  const touchesUnspacedText = UNSPACED_SCRIPT.test(lastLetter) || UNSPACED_SCRIPT.test(firstLetter);
  return !(touchesUnspacedText && joinsUnspacedText(lastLetter) && joinsUnspacedText(firstLetter));
}
