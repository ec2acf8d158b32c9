import { CONTEXT_WORDS, type Rewrite } from '../rewrite.js';
import type { Word } from '../word.js';
import type { LiveKind } from './kinds.js';
import type { Match } from './matching.js';
import { mayContinueNumber, type OpenNumber, openNumbersOf } from './number-chains.js';
import { isNumeric } from './number-runs.js';
import { redaction, replaceMatches } from './redact.js';
import { TermFinder } from './terms.js';

/** Room for a card's digits, each with a filler. Someone who reads numbers for an hour is held back by no more. */
const MAX_HELD_WORDS = 60;

/**
 * Why no more words are at hand. After a `pause` or a `flush` they may follow soon, after an `interruption` too late to
 * wait for, and after the `end` never.
 */
export type SpeechBreak = 'pause' | 'flush' | 'interruption' | 'end';

/** A passage under the rewrite, and how much of it has been given out. That part stays, since a match may go on from it. */
interface Passage {
  before: Word[];
  words: Word[];
  /** The words as they are matched. */
  keyed: Word[];
  givenCount: number;
}

/**
 * Redacts one speaker's words as a transcript's are, but gives each out once it is safe. A `RewriteStream` waits for the
 * word after a passage, which a live speaker may never say.
 */
export class LiveRedaction {
  private readonly rewrite: Rewrite;
  private readonly terms: TermFinder;
  private passage: Passage = { before: [], words: [], keyed: [], givenCount: 0 };

  /** `keyOf` makes the spellings of a term alike, as those in two scripts. */
  constructor(
    private readonly kinds: readonly LiveKind[],
    terms: readonly string[],
    private readonly keyOf: (text: string) => string = (text): string => text,
  ) {
    this.rewrite = redaction(kinds, terms.map(keyOf));
    this.terms = new TermFinder(terms.map(keyOf));
  }

  get isHolding(): boolean {
    return this.passage.givenCount < this.passage.words.length;
  }

  /** Gives the words that are now safe. Without a break, the speech goes on. */
  push(words: readonly Word[], speechBreak?: SpeechBreak): Word[] {
    const given = words.flatMap((word) => this.take(word));
    return [...given, ...this.giveAt(speechBreak)];
  }

  /** What `push` would give, without moving on. */
  preview(words: readonly Word[]): Word[] {
    const { passage } = this;
    this.passage = { ...passage, words: [...passage.words], keyed: [...passage.keyed] };
    const given = this.push(words);
    this.passage = passage;
    return given;
  }

  private take(word: Word): Word[] {
    const { passage, rewrite } = this;
    const next = { ...word, text: this.keyOf(word.text) };
    const last = passage.keyed.at(-1);
    const isCut =
      last && (word.startMs - last.endMs > (rewrite.maxPauseMs ?? Infinity) || rewrite.mayCut(passage.keyed, next));
    const isFull = passage.words.length >= 3 * MAX_HELD_WORDS;
    const given = isCut ? this.giveAt('end') : isFull ? this.giveAt() : [];
    if (isCut || isFull) this.forget(isCut ? passage.words.length : MAX_HELD_WORDS);
    passage.words.push(word);
    passage.keyed.push(next);
    return given;
  }

  private forget(count: number): void {
    const { passage } = this;
    passage.before = [...passage.before, ...passage.keyed.splice(0, count)].slice(-CONTEXT_WORDS);
    passage.words.splice(0, count);
    passage.givenCount -= count;
  }

  private giveAt(speechBreak?: SpeechBreak): Word[] {
    if (!this.isHolding) return [];
    const { words, keyed, givenCount } = this.passage;
    const matches = this.matches();
    if (speechBreak === 'interruption')
      matches.push(...this.openNumbers().flatMap(({ isDictated, runs }) => (isDictated ? runs : [])));
    const openFrom = this.openFrom(matches, speechBreak);
    const wholeFrom = matches.find(({ first, last }) => first < openFrom && openFrom <= last)?.first ?? openFrom;
    const end = Math.max(givenCount, wholeFrom, keyed.length - MAX_HELD_WORDS);
    this.passage.givenCount = end;
    const within = matches
      .map(({ first, last }) => ({
        first: Math.max(0, first - givenCount),
        last: Math.min(last, end - 1) - givenCount,
      }))
      .filter(({ first, last }) => first <= last);
    return replaceMatches(words.slice(givenCount, end), within);
  }

  /** The index of the first word that must wait. */
  private openFrom(matches: readonly Match[], speechBreak?: SpeechBreak): number {
    const { keyed, givenCount } = this.passage;
    if (speechBreak === 'interruption' || speechBreak === 'end') return keyed.length;
    const termFrom = this.terms.openFrom(keyed);
    const numbers = keyed.flatMap((word, index) => (index >= givenCount && isNumeric(word) ? index : []));
    if (this.kinds.length === 0 || !mayContinueNumber(keyed)) return termFrom;
    if (!speechBreak) return Math.min(termFrom, ...numbers);

    const isReadable = (index: number): boolean => !matches.some(({ first, last }) => first <= index && index <= last);
    const waiting = this.openNumbers().flatMap(({ runs, isLast }) => {
      const own = numbers.filter((index) => index >= runs[0].first);
      // A match waits only so that all of it becomes one word, which is not worth holding up a flush for.
      return own.some(isReadable) || (isLast && speechBreak === 'pause') ? own : [];
    });
    return Math.min(termFrom, ...waiting);
  }

  private openNumbers(): OpenNumber[] {
    return this.kinds.length > 0 ? openNumbersOf(this.passage.keyed) : [];
  }

  /** Read back from the rewrite, which keeps the words outside its matches as the objects that they were. */
  private matches(): Match[] {
    const { keyed, before } = this.passage;
    const written = this.rewrite.apply(keyed, before);
    const [kept, startsMs] = [new Set(written), new Set(written.map(({ startMs }) => startMs))];
    const matches: Match[] = [];
    for (const [index, word] of keyed.entries()) {
      if (kept.has(word)) continue;
      const previous = matches.at(-1);
      if (previous?.last === index - 1 && !startsMs.has(word.startMs)) previous.last = index;
      else matches.push({ first: index, last: index });
    }
    return matches;
  }
}
