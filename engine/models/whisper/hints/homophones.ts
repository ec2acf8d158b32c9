import { doubleMetaphone } from 'double-metaphone';
import { bareLetters } from '../../../text/similarity.js';
import type { SpelledWord } from '../tokenizer/spelling.js';
import { type KeywordMatch, opensSentence } from './keyword-matches.js';

/** Spellings of one vowel, applied in order. A silent `e` is left to make its vowel long. */
const VOWEL_RULES: [RegExp, string][] = [
  [/(?<=[aeiou])gh|(?<=[aeiou])h(?![aeiouy])/g, ''],
  [/^([^aeiouy]*)a([^aeiouy])e$/, '$1ai$2'],
  [/^([^aeiouy]*)([iouy])([^aeiouy])e$/, '$1$2$2$3'],
  [/e$(?<=[aeiouy].*[^aeiouy]e)/, ''],
  [/^y/, 'j'],
  [/y/g, 'i'],
  [/^([^aeiou]*)(?:ee|ea|ei|ie)/, '$1ee'],
  [/(?:ei|ie)$/, 'ee'],
  [/ee$(?<=[aeiou].*[^aeiou]ee)/, 'i'],
  [/au|aw/g, 'o'],
];
/** As in "Thompson", which Metaphone would pronounce. */
const SILENT_P = /(?<=m)p(?=[st])/;
/** Metaphone takes each of these for its unvoiced twin, which at the start of a name anyone can hear. */
const VOICED_START = /^(?:[bdv]|g(?![eiy]))/;

/**
 * Whether the model wrote a name that sounds just like the keyword. Then the audio cannot tell the spellings apart, and
 * the model's preference only shows which one is commoner.
 */
export function isHomophoneOfName(
  { keyword, start, end }: KeywordMatch,
  words: SpelledWord[],
  isEverydayWord: (lowerCase: string) => boolean,
): boolean {
  const parts = keyword.text.split(' ');
  if (parts.length !== end - start) return false;
  return parts.every((part, offset) => {
    const index = start + offset;
    const { text } = words[index];
    const [wanted, heard] = [part, text].map((each) => bareLetters(each.replace(/['’]s\p{P}*$/u, '')));
    if (wanted === heard) return true;
    if (!isCapitalised(text) || !isCapitalised(part) || !soundAlike(wanted, heard)) return false;
    return !(opensSentence(words, index) && isEverydayWord(heard));
  });
}

/** For bare Latin letters: the same consonants, the same first vowel, which is usually stressed, and the same end. */
export function soundAlike(first: string, second: string): boolean {
  if (![first, second].every((letters) => /^[a-z]+$/.test(letters))) return false;
  const [firstCodes, secondCodes] = [first, second].map((letters) => doubleMetaphone(letters.replace(SILENT_P, '')));
  return firstCodes.some((code) => secondCodes.includes(code)) && outlineOf(first) === outlineOf(second);
}

function outlineOf(letters: string): string {
  const plain = VOWEL_RULES.reduce((text, [spelling, sound]) => text.replace(spelling, sound), letters);
  return [VOICED_START.test(letters), /[aeiou]+/.exec(plain)?.[0], /(?<![aeiou])[aeiou]*$/.exec(plain)?.[0]].join();
}

function isCapitalised(text: string): boolean {
  return /^\p{P}*\p{Lu}\p{Ll}/u.test(text);
}
