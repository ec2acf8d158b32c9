// What every recogniser does to the keywords that it is given.
import { withSentenceCapital } from './sentence-case.js';

/** Each once, with single spaces. One without a letter or a digit cannot be said. */
export function tidyKeywords(keywords: readonly string[]): string[] {
  return [...new Set(keywords.map(tidy))].filter((text) => /[\p{L}\p{N}]/u.test(text));
}

export function tidy(text: string): string {
  return text.normalize().replace(/\s+/gu, ' ').trim();
}

/** Only the first word decides, so that `vitamin D` gets a capital and `iPhone` none. */
export function asSentenceStart(keyword: string): string {
  return keyword.replace(/^\S+/u, withSentenceCapital);
}
