import { valueOfNumberWord } from '../numbers/names.js';
import { Prefixes } from '../prefixes.js';
import type { Word } from '../word.js';
import { tokensOf, type Match } from './matching.js';

/** A shorter term with an s is too often another word: "hi", "his". */
const MIN_PLURAL_LETTERS = 4;

/** Finds terms by their letters and digits alone, however those are spaced, hyphenated or spelled out. */
export class TermFinder {
  private readonly terms: Set<string>;
  private readonly prefixes: Prefixes;
  private readonly longest: number;

  constructor(terms: readonly string[]) {
    const [spellings, plurals] = [new Set<string>(), [] as string[]];
    for (const tokens of terms.map(tokensOf)) {
      const letters = tokens.join('');
      spellings.add(letters);
      spellings.add(
        tokens.map((token) => (token.length > 2 ? (valueOfNumberWord(token, 'en') ?? token) : token)).join(''),
      );
      if (letters.length >= MIN_PLURAL_LETTERS && /\p{L}$/u.test(letters)) plurals.push(`${letters}s`);
    }
    this.terms = new Set([...spellings, ...plurals]);
    this.prefixes = new Prefixes(spellings);
    this.longest = [...spellings].reduce((most, { length }) => Math.max(most, length), 0);
  }

  find(words: readonly Word[]): Match[] {
    return this.scan(words).matches;
  }

  /** Whether `words` end in the beginning of a term. */
  mayContinue(words: readonly Word[]): boolean {
    return this.openFrom(words) < words.length;
  }

  /** The index at which that beginning starts, or else their count. */
  openFrom(words: readonly Word[]): number {
    const from = Math.max(0, words.length - this.longest);
    return from + this.scan(words.slice(from)).openFrom;
  }

  private scan(words: readonly Word[]): { matches: Match[]; openFrom: number } {
    const matches: Match[] = [];
    /** What has been read of a term, and the word at which it began. */
    let begun = new Map<string, number>();
    for (const [last, { text, language }] of words.entries()) {
      for (const token of tokensOf(text)) {
        const longer = new Map<string, number>();
        for (const [start, first] of [['', last] as const, ...begun]) {
          for (const read of spellingsOf(token, language).map((spelling) => start + spelling)) {
            if (this.terms.has(read)) matches.push({ first, last });
            if (this.prefixes.has(read)) longer.set(read, first);
          }
          // The "forty" of "forty-one" stands for one digit, so it never ends a term.
          const tens = /^([2-9])0$/.exec(String(valueOfNumberWord(token, language)))?.[1];
          if (tens !== undefined && this.prefixes.has(start + tens)) longer.set(start + tens, first);
        }
        begun = longer;
      }
    }
    return { matches, openFrom: Math.min(words.length, ...begun.values()) };
  }
}

function spellingsOf(token: string, language: string): string[] {
  const value = valueOfNumberWord(token, language);
  return value === undefined ? [token] : [token, String(value)];
}
