import { isOrdinalName, isScaleName, valueOfNumberWord } from '../numbers/names.js';
import type { Word } from '../word.js';

/** A word with its marks taken off. */
export interface Token {
  opening: string;
  bare: string;
  /** `bare` in lower case, or nothing if the word is not English. */
  key: string;
  closing: string;
}

const OPENING = /^["“‘([]*/u;
const CLOSING = /(?<![.,;:!?…—"”)\]])[.,;:!?…—"”)\]]*$/u;
const FRACTION = /^(?:half|halves|quarters?|(?:third|fourth|fifth|sixth|seventh|eighth|ninth|tenth|\w+dredth)s?)$/;
/** Not numbers, but they change the value of one that they touch. */
const MODIFIER = /^(?:point|dot|double|triple|dozen|(?:hundred|thousand|million)s|(?:twen|thir|for|fif|\w+[xnh])ties)$/;
/** A word that sets two numbers side by side, so that one may borrow the other's month, scale or half of the day. */
export const LINK = /^(?:to|or|and|through|till|until|past)$/;

/** Words as a formatter reads them. Nothing is read across a mark or a line break unless a rule asks for it. */
export class Passage {
  private readonly tokens: Token[];

  constructor(private readonly words: readonly Word[]) {
    this.tokens = words.map(({ text, language }) => {
      const opening = OPENING.exec(text)?.[0] ?? '';
      const closing = CLOSING.exec(text)?.[0] ?? '';
      const bare = text.slice(opening.length, text.length - closing.length);
      return { opening, bare, key: language === 'en' ? bare.toLowerCase() : '', closing };
    });
  }

  /** Empty beyond either end. */
  at(index: number): Token {
    return this.tokens[index] ?? { opening: '', bare: '', key: '', closing: '' };
  }

  /** Whether the word at `index` follows the one before with nothing between, or only `mark`. */
  continues(index: number, mark: string = ''): boolean {
    if (index < 1 || index >= this.words.length || this.words[index].breakBefore) return false;
    return this.at(index).opening === '' && ['', mark].includes(this.at(index - 1).closing);
  }

  /** The word at `index`, if it continues the one before. */
  following(index: number): string {
    return this.continues(index) ? this.at(index).key : '';
  }

  /** The word before `index`, if it is continued. */
  preceding(index: number): string {
    return this.continues(index) ? this.at(index - 1).key : '';
  }

  /** Up to `count` words before `index`, whatever their marks. */
  leftContext(index: number, count: number): string {
    return this.tokens
      .slice(Math.max(0, index - count), index)
      .map(({ key }) => key)
      .join(' ');
  }

  /** Where `phrase` ends, if it continues the text at `index`. */
  endOfPhrase(index: number, phrase: string): number | undefined {
    const keys = phrase.split(' ');
    return keys.every((key, offset) => this.following(index + offset) === key) ? index + keys.length : undefined;
  }

  /** The words from `start` up to `end`, with `twenty-one` as two. */
  parts(start: number, end: number): string[] {
    return this.tokens.slice(start, end).flatMap(({ key }) => (/\d/.test(key) ? key : key.split('-')));
  }

  /** Where the numbers that stand together from `start` end. A run is read whole or not at all. */
  endOfRun(start: number): number {
    if (!this.isNumeric(start)) return start;
    let end = start + 1;
    while (this.extendsRun(end)) end++;
    return end;
  }

  isNumeric(index: number): boolean {
    const { key } = this.at(index);
    const next = this.following(index + 1);
    if (key === 'a') return isScaleName(next) || FRACTION.test(next);
    const [head] = key.split('-');
    const isName = valueOfNumberWord(head, 'en') !== undefined || isOrdinalName(head);
    return isName || /^[^\p{L}\d]?\d/u.test(key) || FRACTION.test(head) || MODIFIER.test(head);
  }

  /** Whether the words from `start` up to `end` are one side of "3 to 5" or "3 or 5". */
  isLinked(start: number, end: number): boolean {
    return (
      (LINK.test(this.preceding(start)) && this.continues(start - 1) && this.isNumeric(start - 2)) ||
      (LINK.test(this.following(end)) && this.continues(end + 1) && this.isNumeric(end + 1))
    );
  }

  private extendsRun(index: number): boolean {
    const isRound = (at: number): boolean => isScaleName(this.parts(at, at + 1).at(-1)) || /00$/.test(this.at(at).key);
    // The model may put a comma into "one thousand, two hundred".
    if (!this.continues(index, isRound(index - 1) ? ',' : '')) return false;
    if (this.at(index).key !== 'and') return this.isNumeric(index);
    const isFraction = [1, 2].some((offset) => FRACTION.test(this.following(index + offset).replace(/^one-/, '')));
    return this.continues(index + 1) && this.isNumeric(index + 1) && (isRound(index - 1) || isFraction);
  }
}
