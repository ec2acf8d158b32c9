import { PhraseFinder } from '../../../../text/phrases.js';
import type { Word } from '../../../../text/word.js';
import type { Draft, WordRange } from './edits.js';

/** Finds a whole word or phrase, whatever its case. After an edit it searches only the paragraphs that changed. */
export class Search {
  private readonly finder: PhraseFinder<true>;
  private readonly found: WeakMap<readonly Word[], WordRange[]> = new WeakMap();

  constructor(readonly phrase: string) {
    this.finder = new PhraseFinder([[phrase, true]]);
  }

  /** In reading order. */
  matchesIn({ paragraphs }: Draft): WordRange[] {
    if (this.finder.tokensOf(this.phrase).length === 0) return [];
    let end = 0;
    return paragraphs.flatMap(({ words }) => {
      const start = (end += words.length) - words.length;
      return this.matchesAmong(words).map(({ first, last }) => ({ first: start + first, last: start + last }));
    });
  }

  private matchesAmong(words: readonly Word[]): WordRange[] {
    let ranges = this.found.get(words);
    if (ranges) return ranges;
    const atoms = this.finder.atomsOf(words);
    ranges = this.finder
      .find(words, atoms)
      .map(({ start, end }) => ({ first: atoms[start].wordIndex, last: atoms[end - 1].wordIndex }));
    this.found.set(words, ranges);
    return ranges;
  }
}
