import { CONTEXT_WORDS } from '../rewrite.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import type { RedactionKind } from './kinds.js';
import { keyOf, type Match } from './matching.js';
import { findRuns, type Group } from './number-runs.js';

/** A card has 13 to 19 digits, and one may be lost. No checksum is asked for, since one may be misheard. */
const MIN_CARD_DIGITS = 12;
const USUAL_CARD_DIGITS = 16;
const SSN_DIGITS = 9;
/** A local number. */
const MIN_PHONE_DIGITS = 7;
/** With its area code. */
const FULL_PHONE_DIGITS = 10;

interface Identifier {
  /** Words that announce it, after which a part of it counts too: a security code, or the last four digits. */
  cue: RegExp;
  minCuedDigits: number;
  fits: (digitCount: number, text: string) => boolean;
}

const IDENTIFIERS: Partial<Record<RedactionKind, Identifier>> = {
  card: {
    cue: /\b(?:card|visa|mastercard|amex|cvv|cvc|security code)\b/,
    minCuedDigits: 3,
    fits: (count, text) => count >= MIN_CARD_DIGITS && !(text.startsWith('+') && count < USUAL_CARD_DIGITS),
  },
  ssn: {
    cue: /\b(?:ssn|social)\b/,
    minCuedDigits: 4,
    fits: (count, text) =>
      /(?<!\d)\d{3}\D{1,2}\d\d\D{1,2}\d{4}(?!\d)/.test(text) ||
      count === 2 * SSN_DIGITS ||
      (Math.abs(count - SSN_DIGITS) <= 1 && !/^\D*\d{3}\D+\d{3}\D+\d{4}\D*$/.test(text)),
  },
  phone: {
    cue: /\b(?:phone|telephone|cell|cellphone|mobile|fax|extension)\b/,
    minCuedDigits: 4,
    // Any longer run may be two numbers, or one said twice.
    fits: (count) => count >= MIN_PHONE_DIGITS && count !== USUAL_CARD_DIGITS,
  },
};

/** After these, even what looks like a year or an amount is an identifier. */
const INTRODUCTION = /\b(?:(?:number|digits|code|cvv|cvc|ssn|social)(?: is| are)?|end(?:s|ing)(?: in| with)?)$/;
/** Groups of four that the model wrote as thousands. A list of amounts would have commas between. */
const FOURS_AS_THOUSANDS = /(?:\d,\d{3} ){2}\d,\d{3}/;
const MONTH = /\b(?:january|february|march|april|may|june|july|august|september|october|november|december)$/;
const UNIT = /^(?:(?:dollar|euro|pound|cent|buck|rupee|peso|year|day|hour|minute|mile)s?|yen|percent|am|pm|oclock)$/;
/** Alone, these are seldom numbers. */
const EVERYDAY_WORD = /^(?:one|oh|o|un|uno|um|uma|een|sei|meia|一)$/;

export function findNumbers(words: readonly Word[], before: readonly Word[], kinds: readonly RedactionKind[]): Match[] {
  const keys = [...before, ...words].map(keyOf);
  return findRuns(words).flatMap((run) => {
    const { first, last } = spanOf(run);
    if (kinds.includes('number')) {
      const isEveryday = words.slice(first, last + 1).every((word) => /^oh?$/.test(keyOf(word)));
      return isEveryday || (first === last && EVERYDAY_WORD.test(keyOf(words[first]))) ? [] : { first, last };
    }
    const at = before.length + first;
    const leftContext = keys.slice(Math.max(0, at - CONTEXT_WORDS), at).join(' ');
    const groups = trimRun(run, words, leftContext);
    if (groups.length === 0) return [];
    const span = spanOf(groups);
    const text = fold(
      words
        .slice(span.first, span.last + 1)
        .map((word) => word.text)
        .join(' '),
    );
    return kinds.some((kind) => isIdentifier(IDENTIFIERS[kind], groups, text, leftContext)) ? span : [];
  });
}

/** Leaves out an exclaimed "Oh," at the start, an amount with its unit at the end, and a day that follows its month. */
function trimRun(run: Group[], words: readonly Word[], leftContext: string): Group[] {
  const { first, last } = spanOf(run);
  const isDay = MONTH.test(leftContext) && run[0].digits.length <= 2 && run.at(1)?.isQuantity === true;
  const next = words.at(last + 1);
  const hasUnit = next !== undefined && UNIT.test(keyOf(next)) && !/\p{P}$/u.test(words[last].text);
  const isPrice = /[\p{Sc}%]/u.test(words[last].text);
  // A long group is kept even so: the model may take a card's digits for a sum.
  const endsInAmount = (hasUnit || isPrice) && run[run.length - 1].digits.length < MIN_CARD_DIGITS;
  return run.slice(isDay || /^oh[,.!]/i.test(words[first].text) ? 1 : 0, endsInAmount ? -1 : undefined);
}

function isIdentifier(identifier: Identifier | undefined, groups: Group[], text: string, leftContext: string): boolean {
  if (!identifier) return false;
  const count = digitCountOf(groups);
  const isCued = identifier.cue.test(leftContext) && count >= identifier.minCuedDigits;
  if ((INTRODUCTION.test(leftContext) || FOURS_AS_THOUSANDS.test(text)) && (isCued || identifier.fits(count, text)))
    return true;

  const firstPlain = groups.findIndex(({ isQuantity }) => !isQuantity);
  if (firstPlain < 0) return false;
  // "In 2019, 150 people" has the seven digits of a phone number.
  const isAfterQuantity = firstPlain > 0 && count < FULL_PHONE_DIGITS;
  return isCued || identifier.fits(isAfterQuantity ? digitCountOf(groups.slice(firstPlain)) : count, text);
}

function digitCountOf(groups: readonly Group[]): number {
  return groups.reduce((sum, { digits }) => sum + digits.length, 0);
}

function spanOf(groups: readonly Group[]): Match {
  return { first: groups[0].first, last: groups[groups.length - 1].last };
}
