import { valueOfNumberWord } from '../numbers/names.js';
import { canExtendNumber, extendNumber, startNumber, totalOf, type PartialNumber } from '../numbers/parse.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import { keyOf, tokensOf, type Match } from './matching.js';

/** One number as it was written or said: `4111`, `555-0100`, `forty-one`, `double one`. */
export interface Group extends Match {
  digits: string;
  /** It reads as a year, date, time or amount, though it may be a piece of something longer. */
  isQuantity: boolean;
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

const YEAR = String.raw`(?:1[5-9]|20)\d\d`;
const QUANTITY = new RegExp(
  `^(?:${[
    String.raw`${YEAR}(?:[-–/]${YEAR})*`,
    String.raw`${YEAR}[-/.][01]?\d[-/.][0-3]?\d|[0-3]?\d[-/.][0-3]?\d[-/.]${YEAR}`,
    // Times, and spans of time.
    String.raw`(?:[0-2]?\d(?:[:.][0-5]\d){1,2}[-–]?){1,2}`,
    // Decimals, thousands and round figures, up to the billions.
    String.raw`\d{1,9}[.,]\d\d?|\d\.\d+|[1-9]\d{0,2}(?:[,.]\d{3}){1,3}(?:[.,]\d\d?)?|[1-9]\d?0{2,9}`,
  ].join('|')})$`,
);
const QUANTITY_SIGN = /[\p{Sc}%°]|\d(?:st|nd|rd|th|'?s|[ap]\.?m|k|m|bn)\b/u;

export function isNumeric({ text, language }: Word): boolean {
  const tokens = tokensOf(text);
  const isSpelled = (token: string): boolean => REPEATS.has(token) || valueOfNumberWord(token, language) !== undefined;
  return tokens.some((token) => /\d/.test(token)) || (tokens.length > 0 && tokens.every(isSpelled));
}

/** Whether a run of numbers reaches the end of `words`, so that the next word may lengthen or explain it. */
export function endsInRun(words: readonly Word[]): boolean {
  const tail = words.slice(-MAX_FILLERS - 1);
  const last = tail.findLastIndex(isNumeric);
  return last >= 0 && tail.slice(last + 1).every((word) => FILLERS.has(keyOf(word)) || HOMOPHONES.has(keyOf(word)));
}

/** The numbers that follow one another with no more than fillers between. */
export function findRuns(words: readonly Word[]): Group[][] {
  const runs: Group[][] = [];
  for (let first = 0; first < words.length; first++) {
    if (!isNumeric(words[first])) continue;
    let last = first;
    for (let next = first + 1; next < words.length && next - last <= MAX_FILLERS + 1; next++) {
      if (isNumeric(words[next])) last = next;
      else if (!FILLERS.has(keyOf(words[next])) && !isMisheardDigit(words, next)) break;
    }
    runs.push(groupsOf(words, { first, last }));
    first = last;
  }
  return runs.filter((run) => run.length > 0);
}

function isMisheardDigit(words: readonly Word[], index: number): boolean {
  const previous = keyOf(words[index - 1]);
  const isSingle = /^\d$/.test(previous) || (valueOfNumberWord(previous, 'en') ?? Infinity) < 10;
  return isSingle && HOMOPHONES.has(keyOf(words[index]));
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
    const digits = text.replace(/\D/g, '');
    if (digits === '') return;
    const isQuantity = QUANTITY_SIGN.test(text) || QUANTITY.test(text.replace(/^\D+|\D+$/g, ''));
    const letters = tokensOf(text).map((token) => (/\d/.test(token) ? token : (valueOfNumberWord(token, 'en') ?? '')));
    this.begin(letters.join(''), index, isQuantity);
  }

  spelled(token: string, language: string, index: number): void {
    const times = REPEATS.get(token);
    const value = valueOfNumberWord(token, language) ?? 0;
    if (times !== undefined) {
      this.repeat = { times, index };
      return this.endNumber();
    }
    if (this.repeat) return this.begin(String(value), index);

    const { open } = this;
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
    const isQuantity = number.thousands >= 1e6 || QUANTITY.test(digits);
    Object.assign(this.groups[this.groups.length - 1], { digits, isQuantity, last: index });
  }

  private begin(digits: string, index: number, isQuantity: boolean = false): void {
    const { times, index: first } = this.repeat ?? { times: 1, index };
    this.groups.push({ digits: digits.slice(0, 1).repeat(times - 1) + digits, first, last: index, isQuantity });
    this.open = this.repeat = undefined;
  }
}

/** The "nineteen" of "nineteen ninety-nine". */
function isCentury({ thousands, rest }: PartialNumber): boolean {
  return thousands === 0 && rest >= 15 && rest <= 20;
}
