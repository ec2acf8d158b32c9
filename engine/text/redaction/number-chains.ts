import type { Word } from '../word.js';
import { keyOf, type Match } from './matching.js';
import {
  digitCountOf,
  findRuns,
  isEveryday,
  isFiller,
  isNumeric,
  soundsLikeDigit,
  spanOf,
  type Group,
} from './number-runs.js';
import { BEFORE_YEAR, hasUnit, isOrdinary, isQuantity, isYear } from './quantities.js';

/** The most words that may interrupt a number: "hang on a second, let me find it". */
const MAX_INTERRUPTION_WORDS = 8;
/** What someone says who has lost their place in a number, or goes on to its next group. */
const ASIDE = new RegExp(
  `^(?: (?:${[
    '(?:let me|lets) (?:just )?(?:see|check|look|think|find it)(?: here)?',
    '(?:hang|hold) on|wait|just|give me|(?:a )?(?:sec|second|moment)',
    'i mean|i think|you know|excuse me|what was it|got (?:it|that)|actually|like|so|well|no|please',
    '(?:the )?(?:next|last|rest)(?: part| group| digits| numbers)?(?: are)?|followed by',
  ].join('|')}))*$`,
);
const ASIDE_WORDS = new Set(ASIDE.source.match(/[a-z]+/g));
const RELATION = /^(?:by|x|or|of|in|at|to|per|over|plus|minus|times)$/;
/** A whole telephone, social security or card number in its usual written form, with no group missing. */
const COMPLETE = /^(?:(?:1-)?\d{3}-\d{2,3}-\d{4}|\d{4}(?:-\d{4}){3})$/;

/** Whether the words to come may still belong to a number in `words`, or explain it. */
export function mayContinueNumber(words: readonly Word[]): boolean {
  return words.slice(-MAX_INTERRUPTION_WORDS - 1).some(isNumeric);
}

/** A number that its speaker may not have finished. */
export interface OpenNumber {
  runs: Match[];
  /** Nothing follows it but fillers and asides. */
  isLast: boolean;
  isDictated: boolean;
}

/**
 * The numbers that may go on after words that end at a pause. Stricter than `mayContinueNumber`: where the sentence has
 * moved on, as in "take 1250 mg daily", the number is finished.
 */
export function openNumbersOf(words: readonly Word[]): OpenNumber[] {
  const runs = findRuns(words);
  const mayBeAside = (word: Word): boolean =>
    isFiller(word) || isNumeric(word) || soundsLikeDigit(word) || ASIDE_WORDS.has(keyOf(word));
  // A lone "one" is in no chain, but may be the first digit of the next.
  return [chainRuns(runs, words).at(-1) ?? [], runs.slice(-1)].flatMap((chain) => {
    if (chain.length === 0) return [];
    const { last } = spanOf(chain.flat());
    const after = words.slice(last + 1);
    const open = { runs: chain.map(spanOf), isLast: after.every(mayBeAside), isDictated: isDictated(chain.flat()) };
    const isBrokenOff = open.isDictated && /\p{P}$/u.test(words[last].text);
    return after.length <= MAX_INTERRUPTION_WORDS && (open.isLast || isBrokenOff) ? open : [];
  });
}

/** Gathers the runs that may be pieces of one number, with an aside or a misheard digit between them. */
export function chainRuns(runs: readonly Group[][], words: readonly Word[]): Group[][][] {
  const chains: Group[][][] = [];
  const isByAside = (index: number): boolean =>
    index > 0 && index < runs.length && isAside(wordsBetween(runs[index - 1], runs[index], words));
  // A lone "one" is taken for a digit only beside an aside, so that it does not part two pieces.
  const pieces = runs.filter((run, index) => !isEveryday(run, words) || isByAside(index) || isByAside(index + 1));
  for (const [index, run] of pieces.entries()) {
    if (index > 0 && areLinked(pieces[index - 1], run, words)) chains[chains.length - 1].push(run);
    else chains.push([run]);
  }
  return chains;
}

/** Digits as nobody gives an amount: with a zero in front, four with no comma, three parts, or a row of groups. */
export function isSurelyDictated(run: readonly Group[]): boolean {
  return run.length > 3 || run.some((group) => !isQuantity(group) && /^0\d|\d{4}|\d-\d+-\d/.test(group.written));
}

/** Surely dictated, or longer than most amounts. */
export function isDictated(run: readonly Group[]): boolean {
  const bareCount = digitCountOf(run.filter((group) => !isQuantity(group)));
  return isSurelyDictated(run) || bareCount > 4 || digitCountOf(run.filter((group) => !isOrdinary(group))) > 6;
}

function areLinked(left: Group[], right: Group[], words: readonly Word[]): boolean {
  const between = wordsBetween(left, right, words);
  if (between.length > MAX_INTERRUPTION_WORDS) return false;
  if (isAside(between) || (isDictated(left) && isDictated(right))) return true;
  if (mayBeMisheardSeparator(left, right, words)) return true;
  if (right.length === 1 && isYear(right[0]) && BEFORE_YEAR.test(between.map(keyOf).join(' '))) return false;
  const [dictated, other] = isDictated(left) ? [left, right] : [right, left];
  const isSmallAmount = digitCountOf(other) < 4 && hasUnit(other[other.length - 1], words);
  return isDictated(dictated) && !isSmallAmount && !dictated.some(({ written }) => COMPLETE.test(written));
}

/** "454 Mesh 31" and "650, I'm Mesh 454", for a spoken "dash". Not "120 cows, 340 sheep", nor "27 by 93". */
function mayBeMisheardSeparator(left: Group[], right: Group[], words: readonly Word[]): boolean {
  const between = wordsBetween(left, right, words);
  const ends = [left[left.length - 1], right[0]];
  if (ends.some((group) => group.digits.length < 2 || isQuantity(group))) return false;
  if (between.some((word) => /\p{P}$/u.test(word.text) || RELATION.test(keyOf(word)))) return false;
  return between.length <= (words[ends[0].last].text.endsWith(',') ? 2 : 1);
}

function wordsBetween(left: Group[], right: Group[], words: readonly Word[]): readonly Word[] {
  return words.slice(spanOf(left).last + 1, spanOf(right).first);
}

function isAside(words: readonly Word[]): boolean {
  if (words.length > MAX_INTERRUPTION_WORDS) return false;
  return ASIDE.test(words.map((word) => (isFiller(word) ? '' : ` ${keyOf(word)}`)).join(''));
}
