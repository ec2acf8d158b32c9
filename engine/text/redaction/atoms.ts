import { fold, UNSPACED_SCRIPT } from '../unicode.js';

/** Korean has spaces, but joins its particles to the word before. */
const UNSPACED = String.raw`(?:${UNSPACED_SCRIPT.source}|\p{sc=Hangul})`;
/** Digits, one letter of a script whose words run together, or other letters. "Don't" is not "Don". */
const ATOM = new RegExp(
  String.raw`\d+|(?=[\p{L}\p{N}])${UNSPACED}\p{M}*|(?:(?!${UNSPACED})[\p{L}\p{M}])+(?:(?<=n)'t)?`,
  'gu',
);

/** The smallest parts at whose edges a match may begin or end. */
export function atomsOf(text: string): string[] {
  return fold(text).match(ATOM) ?? [];
}
