import { valueOfNumberWord } from '../numbers/names.js';
import type { Word } from '../word.js';
import { atomsOf } from './atoms.js';
import type { Match } from './kinds.js';

/** A shorter term with an s is too often another word: "hi", "his". */
const MIN_PLURAL_LETTERS = 4;

/** Finds terms by their letters and digits alone, however those are spaced, hyphenated or spelled out. */
export class TermFinder {
  private readonly terms: Set<string> = new Set();
  private readonly beginnings: Set<string> = new Set();
  private longest: number = 0;

  constructor(terms: readonly string[]) {
    for (const atoms of terms.map(atomsOf)) {
      const letters = atoms.join('');
      this.add(letters);
      this.add(atoms.map((atom) => (atom.length > 2 ? (valueOfNumberWord(atom, 'en') ?? atom) : atom)).join(''));
      if (letters.length >= MIN_PLURAL_LETTERS && /\p{L}$/u.test(letters)) this.terms.add(`${letters}s`);
    }
  }

  find(words: readonly Word[]): Match[] {
    return this.scan(words).matches;
  }

  /** Whether `words` end in the beginning of a term. */
  mayContinue(words: readonly Word[]): boolean {
    return this.scan(words.slice(-this.longest)).isOpen;
  }

  private add(term: string): void {
    this.terms.add(term);
    this.longest = Math.max(this.longest, term.length);
    for (let length = 1; length < term.length; length++) this.beginnings.add(term.slice(0, length));
  }

  private scan(words: readonly Word[]): { matches: Match[]; isOpen: boolean } {
    const matches: Match[] = [];
    /** What has been read of a term, and the word at which it began. */
    let begun = new Map<string, number>();
    for (const [last, { text, language }] of words.entries()) {
      for (const atom of atomsOf(text)) {
        const longer = new Map<string, number>();
        for (const [start, first] of [['', last] as const, ...begun]) {
          for (const read of writingsOf(atom, language).map((writing) => start + writing)) {
            if (this.terms.has(read)) matches.push({ first, last });
            if (this.beginnings.has(read)) longer.set(read, first);
          }
          // The "forty" of "forty-one" stands for one digit, so it never ends a term.
          const tens = /^([2-9])0$/.exec(String(valueOfNumberWord(atom, language)))?.[1];
          if (tens !== undefined && this.beginnings.has(start + tens)) longer.set(start + tens, first);
        }
        begun = longer;
      }
    }
    return { matches, isOpen: begun.size > 0 };
  }
}

function writingsOf(atom: string, language: string): string[] {
  const value = valueOfNumberWord(atom, language);
  return value === undefined ? [atom] : [atom, String(value)];
}
