import { endsInNumber, startsWithNumber } from '../../text/dictation/split-numbers.js';
import { NameSpellings } from '../../text/name-spellings.js';
import { lettersOf, type Word } from '../../text/word.js';
import { middleMsOf } from '../recognition/stitching.js';
import { type Pass, wordsAfter } from './seam.js';

/** More than one window holds. */
const MAX_KNOWN_WORDS = 120;

/**
 * Decides which of a stream's words can no longer change. It takes the passes in order, and commits a word when two in a
 * row agree on it, when no later one will hear it, or when its utterance ends.
 */
export class Commits {
  /** What the last pass heard after the committed words. */
  tentative: Word[] = [];
  readonly names: NameSpellings = new NameSpellings();
  private known: Word[] = [];

  /** What a pass adds to the committed words. It commits nothing. */
  peek(pass: Pass): Word[] {
    return wordsAfter(this.known, pass);
  }

  /** Whether a pass goes on with the last committed word again, and no tentative word lies between. */
  isRepeatedBy(pass: Pass): boolean {
    const [last, next] = [this.known.at(-1), this.peek(pass).at(0)];
    return this.tentative.length === 0 && !!last && !!next && lettersOf(last) === lettersOf(next);
  }

  /** For a pass over speech that goes on. */
  advance(pass: Pass, settledMs: number): Word[] {
    const { tentative } = this;
    const words = this.peek(pass);
    // A pass's last word may be cut off, and its mark is only a guess.
    const isAgreed = (word: Word, index: number): boolean =>
      index < Math.min(tentative.length, words.length) - 1 && lettersOf(word) === lettersOf(tentative[index]);
    const firstOpen = words.findIndex((word, index) => !isAgreed(word, index));
    const settledCount = words.findLastIndex((word) => middleMsOf(word) < settledMs) + 1;
    return this.commit(words, Math.max(firstOpen, settledCount));
  }

  /** For an utterance's last pass. People pause within numbers, so a closing one stays tentative if it `mayGoOn`. */
  finish(pass: Pass, mayGoOn: boolean): Word[] {
    const words = this.peek(pass);
    let count = words.length;
    while (mayGoOn && count > 0 && endsInNumber(words.slice(0, count))) count--;
    return this.commit(words, count);
  }

  /** Whether the next utterance goes on with the tentative number. The model may write "100" and "25" as "125". */
  isContinuedBy(pass: Pass): boolean {
    const { known, tentative } = this;
    if (tentative.length === 0 || tentative[0].startMs < pass.timeMap.at(0)) return false;
    const [all, added] = [this.peek(this.fromTentative(pass)), wordsAfter([...known, ...tentative], pass)];
    const again = all.slice(0, Math.max(0, all.length - added.length));
    const isRewritten = endsInNumber(again) && again.map(lettersOf).join('') !== tentative.map(lettersOf).join('');
    // A pass that skipped the number must not replace it, even with another.
    const isHeardAgain = startsWithNumber(all) && all[0].startMs < tentative[tentative.length - 1].endMs;
    return isHeardAgain && added.length > 0 && (startsWithNumber(added) || isRewritten);
  }

  /** A pass that replaces the tentative number has it as its own audio. As left context, its words would be left out. */
  fromTentative(pass: Pass): Pass {
    return { ...pass, startMs: Math.min(pass.startMs, this.tentative.at(0)?.startMs ?? Infinity) };
  }

  /** Commits the tentative words as they are. */
  release(): Word[] {
    return this.commit(this.tentative, this.tentative.length);
  }

  private commit(words: Word[], count: number): Word[] {
    const committed = words.slice(0, count);
    this.tentative = words.slice(count);
    this.known = [...this.known, ...committed].slice(-MAX_KNOWN_WORDS);
    return this.names.respell(committed);
  }
}
