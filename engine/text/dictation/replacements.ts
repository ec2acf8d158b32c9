import { isSpaced } from '../join.js';
import { Prefixes } from '../prefixes.js';
import { partsOf } from '../punctuation.js';
import { startsSentence, withSentenceCapital } from '../sentence-case.js';
import { normalised } from '../unicode.js';
import type { Word } from '../word.js';

export interface TermReplacement {
  find: string;
  replace: string;
}

/** Replaces whole words and phrases, whatever their case. The earliest wins, then the longest, then the first listed. */
export class Replacer {
  private readonly byKey: Map<string, string>;
  private readonly prefixes: Prefixes;

  constructor(replacements: readonly TermReplacement[]) {
    this.byKey = new Map(replacements.toReversed().map(({ find, replace }) => [keyOf(find), replace]));
    this.prefixes = new Prefixes(this.byKey.keys());
  }

  /** The marks around a term stay. With `startsSentences`, so does the capital of one that opens a sentence. */
  apply(words: readonly Word[], startsSentences: boolean): Word[] {
    const written: Word[] = [];
    for (let start = 0; start < words.length;) {
      const { end, text } = this.matchAt(words, start) ?? { end: start + 1 };
      const [first, last] = [words[start], words[end - 1]];
      if (text === undefined) written.push(first);
      else {
        const hasCapital =
          startsSentences && /^\P{L}*\p{Lu}/u.test(first.text) && startsSentence(first, words[start - 1]);
        const cased = hasCapital ? text.replace(/^\S+/, withSentenceCapital) : text;
        written.push({
          ...first,
          text: partsOf(first.text).opening + cased + partsOf(last.text).closing,
          endMs: last.endMs,
        });
      }
      start = end;
    }
    return written.filter(({ text }) => text !== '');
  }

  private matchAt(words: readonly Word[], start: number): { end: number; text: string } | undefined {
    let match: { end: number; text: string } | undefined;
    let said = '';
    for (let index = start; index < words.length && this.byKey.size > 0; index++) {
      const { opening, bare, closing } = partsOf(words[index].text);
      if (index > start && (opening !== '' || words[index].breakBefore)) break;
      said += index > start && isSpaced(said, bare) ? ` ${bare}` : bare;
      const key = keyOf(said);
      const text = this.byKey.get(key);
      if (text !== undefined) match = { end: index + 1, text };
      if (closing !== '' || !this.prefixes.has(key)) break;
    }
    return match;
  }
}

/** `b.i.d.` is `BID` and `follow-up` is `follow up`, but `1.5` is not `15`. */
function keyOf(text: string): string {
  return normalised(text, 'NFC')
    .toLowerCase()
    .replaceAll('’', "'")
    .replace(/\.(?!\d)/g, '')
    .replace(/(?<=\p{L})-(?=\p{L})|\s+/gu, ' ')
    .trim();
}
