import { distance } from 'fastest-levenshtein';
import { normalised } from './unicode.js';

/**
 * A Soundex-like key for Latin letters, applied in order. It is coarser than `soundsOf`, and merges all vowels, because
 * it must match a fragment of a word whose vowels were misheard.
 */
const PHONETIC_RULES: [RegExp, string][] = [
  [/ph|v/g, 'f'],
  [/(?<=[aeiou])gh|^k(?=n)|^w(?=r)|e$(?<=[aeiouy][^aeiouy]+e)/g, ''],
  [/c(?=[eiy])|z/g, 's'],
  [/x/g, 'ks'],
  [/[cqg]/g, 'k'],
  [/d/g, 't'],
  [/b/g, 'p'],
  [/m/g, 'n'],
  [/h/g, ''],
  [/[aeiouyw]/g, 'a'],
  [/(.)(?=\1)/g, ''],
];

/** What is left of a text without case, accents, spaces and punctuation. `C++` and `C#` keep their signs. */
export function bareLetters(text: string): string {
  return normalised(text, 'NFKD')
    .toLowerCase()
    .replace(/[\u0300-\u036f]|[^\p{L}\p{M}\p{N}+#]/gu, '');
}

/** A rough key to how bare letters sound. */
export function phoneticKeyOf(letters: string): string {
  return PHONETIC_RULES.reduce((sound, [spelling, key]) => sound.replace(spelling, key), letters);
}

/** From 0, for nothing in common, to 1 for the same. */
export function similarity(first: string, second: string): number {
  return 1 - distance(first, second) / Math.max(1, first.length, second.length);
}
