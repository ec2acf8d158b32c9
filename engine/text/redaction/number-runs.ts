import { valueOfNumberWord } from '../numbers/names.js';
import { canExtendNumber, extendNumber, startNumber, totalOf, type PartialNumber } from '../numbers/parse.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import { keyOf, tokensOf, type Match } from './matching.js';

/** One number as it was written or said: `4111`, `555-0100`, `forty-one`, `double one`. */
export interface Group extends Match {
  digits: string;
  /** In digits, with the signs and marks that the model gave it, but for the punctuation at its ends. */
  written: string;
}

const REPEATS = new Map(Object.entries({ double: 2, triple: 3, treble: 3, quadruple: 4 }));
/** What is said between the groups of one number, by the speaker or by a listener on the same channel. */
const FILLERS = new Set(
  `uh um er erm ah eh hm hmm mm mhm mmhm mmhmm uhhuh ok okay yes yeah yep right alright sorry and then its thats is
   dash hyphen dot point slash space comma period extension ext`.split(/\s+/),
);
const MAX_FILLERS = 3;
/** What the model may write for a digit among others that are said singly. */
const HOMOPHONES = new Map(Object.entries({ won: '1', to: '2', too: '2', for: '4', fore: '4', ate: '8' }));

/** Alone, these are seldom numbers. */
const EVERYDAY_WORD = /^(?:one|oh|o|un|uno|um|uma|een|sei|meia|一)$/;

export function isNumeric({ text, language }: Word): boolean {
  const tokens = tokensOf(text);
  if (tokens.some((token) => /\d/.test(token))) return true;
  const names = tokens.filter((token) => valueOfNumberWord(token, language) !== undefined);
  // The model may hyphenate a number to the word after it: "eight-nine-year".
  if (names.length > 1 || (text.includes('-') && names.some((name) => !EVERYDAY_WORD.test(name)))) return true;
  return tokens.length > 0 && tokens.every((token) => REPEATS.has(token) || names.includes(token));
}

export function isEveryday(run: readonly Group[], words: readonly Word[]): boolean {
  const { first, last } = spanOf(run);
  const keys = words.slice(first, last + 1).map(keyOf);
  return keys.length === 1 ? EVERYDAY_WORD.test(keys[0]) : keys.length < 4 && keys.every((key) => /^oh?$/.test(key));
}

export function isFiller(word: Word): boolean {
  return keyOf(word) === '' || FILLERS.has(keyOf(word));
}

export function soundsLikeDigit(word: Word): boolean {
  return HOMOPHONES.has(keyOf(word));
}

export function digitCountOf(groups: readonly Group[]): number {
  return groups.reduce((sum, { digits }) => sum + digits.length, 0);
}

export function spanOf(groups: readonly Group[]): Match {
  return { first: groups[0].first, last: groups[groups.length - 1].last };
}

/** The numbers that follow one another with no more than fillers between. */
export function findRuns(words: readonly Word[]): Group[][] {
  const runs: Group[][] = [];
  for (let first = 0; first < words.length; first++) {
    if (!isNumeric(words[first])) continue;
    let last = first;
    for (let next = first + 1; next < words.length && next - last <= MAX_FILLERS + 1; next++) {
      if (isNumeric(words[next])) last = next;
      else if (!isFiller(words[next]) && !isMisheardDigit(words, next)) break;
    }
    runs.push(groupsOf(words, { first, last }));
    first = last;
  }
  return runs.filter((run) => run.length > 0);
}

function isMisheardDigit(words: readonly Word[], index: number): boolean {
  const previous = keyOf(words[index - 1]);
  const isSingle = /^\d$/.test(previous) || (valueOfNumberWord(previous, 'en') ?? Infinity) < 10;
  return isSingle && soundsLikeDigit(words[index]);
}

function groupsOf(words: readonly Word[], { first, last }: Match): Group[] {
  const parser = new GroupParser();
  for (let index = first; index <= last; index++) {
    const word = words[index];
    const text = fold(word.text);
    if (/\d/.test(text)) parser.written(text, index);
    else if (!isNumeric(word)) parser.written(HOMOPHONES.get(keyOf(word)) ?? '', index);
    else for (const token of tokensOf(text)) parser.spelled(token, word.language, index);
    if (/\p{P}$/u.test(text)) parser.endNumber();
  }
  return parser.groups;
}

/** Adds up spelled-out numbers, and starts a new group wherever a word cannot belong to the last. */
class GroupParser {
  readonly groups: Group[] = [];
  /** The number being spelled: in a year, the part after its century. */
  private open?: { century: string; number: PartialNumber };
  private repeat?: { times: number; index: number };

  endNumber(): void {
    this.open = undefined;
  }

  written(text: string, index: number): void {
    if (text === '') return;
    const digits = tokensOf(text).map((token, at, tokens) => {
      const next = tokens.at(at + 1) ?? '';
      const repeated = next.slice(0, 1).repeat((REPEATS.get(token) ?? 1) - 1);
      return /\d/.test(token) ? token : (valueOfNumberWord(token, 'en') ?? repeated);
    });
    this.begin(digits.join(''), index, text.replace(/^\p{P}+|(?<![^\p{L}\d\p{Sc}%°])[^\p{L}\d\p{Sc}%°]+$/gu, ''));
  }

  spelled(token: string, language: string, index: number): void {
    const times = REPEATS.get(token);
    const value = valueOfNumberWord(token, language);
    if (times !== undefined) {
      this.repeat = { times, index };
      return this.endNumber();
    }
    if (value === undefined) return;
    if (this.repeat) return this.begin(String(value), index);

    const { open } = this;
    const previous = this.groups.at(-1);
    if (!open && value >= 100 && previous?.last === index - 1) {
      // "8 hundred" may be dictated, but the zeros of "45 million" are not.
      const zeros = value < 1e6 ? String(value).slice(1) : '';
      Object.assign(previous, { digits: previous.digits + zeros, written: previous.written + zeros, last: index });
      return;
    }
    if (open && canExtendNumber(open.number, value)) {
      this.open = { ...open, number: extendNumber(open.number, value) };
    } else if (open?.century === '' && isCentury(open.number) && value >= 10 && value < 100) {
      this.open = { century: String(open.number.rest), number: startNumber(value) };
    } else {
      this.begin('', index);
      this.open = { century: '', number: startNumber(value) };
    }
    const { century, number } = this.open;
    const digits = century + String(totalOf(number));
    Object.assign(this.groups[this.groups.length - 1], { digits, written: digits, last: index });
  }

  private begin(digits: string, index: number, written: string = digits): void {
    const { times, index: first } = this.repeat ?? { times: 1, index };
    this.groups.push({ digits: digits.slice(0, 1).repeat(times - 1) + digits, first, last: index, written });
    this.open = this.repeat = undefined;
  }
}

/** The "nineteen" of "nineteen ninety-nine". */
function isCentury({ thousands, rest }: PartialNumber): boolean {
  return thousands === 0 && rest >= 15 && rest <= 20;
}
