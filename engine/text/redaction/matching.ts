import { fold, UNSPACED_SCRIPT } from '../unicode.js';
import type { Word } from '../word.js';

/** The indices of a match's first and last word. */
export interface Match {
  first: number;
  last: number;
}

/** Korean has spaces, but joins its particles to the word before. */
const UNSPACED = String.raw`(?:${UNSPACED_SCRIPT.source}|\p{sc=Hangul})`;
/** Digits, one letter of a script whose words run together, or other letters. "Don't" is not "Don". */
const TOKEN = new RegExp(
  String.raw`\d+|(?=[\p{L}\p{N}])${UNSPACED}\p{M}*|(?:(?!${UNSPACED})[\p{L}\p{M}])+(?:(?<=n)'t)?`,
  'gu',
);

/** The smallest parts at whose edges a match may begin or end. */
export function tokensOf(text: string): string[] {
  return fold(text).match(TOKEN) ?? [];
}

/** What a word is looked up by in a list. */
export function keyOf({ text }: Word): string {
  return tokensOf(text).join('');
}
