import type { Word } from '../word.js';
import { keyOf } from './matching.js';
import type { Group } from './number-runs.js';

const YEAR = String.raw`(?:1[5-9]|20)\d\d`;
const MONTH = String.raw`(?:0?[1-9]|1[0-2])`;
const DAY = String.raw`(?:0?[1-9]|[12]\d|3[01])`;
const HOUR = String.raw`(?:[01]?\d|2[0-4])`;

const anyOf = (...forms: string[]): RegExp =>
  new RegExp(String.raw`^\p{Sc}?(?:${forms.join('|')})(?:\p{Sc}|%|°[cf]?|st|nd|rd|th|'?s|[ap]\.?m|k|m|bn)?$`, 'u');

const ONE_YEAR = new RegExp(`^${YEAR}$`);
const ONE_DAY = anyOf(DAY);
const ORDINARY = anyOf(
  `${YEAR}(?:[-–/]${YEAR})*`,
  `${YEAR}[-/.]${MONTH}[-/.]${DAY}`,
  `(?:${DAY}[-/.]${MONTH}|${MONTH}[-/.]${DAY})[-/.]${YEAR}`,
  // Times on the five minutes, and spans of them.
  `${HOUR}[:.][0-5][05](?:[-–]${HOUR}[:.][0-5][05])?`,
  // Shop prices, and a sum with its sign, its comma and its cents.
  String.raw`(?:0|[1-9]\d{0,2})[.,](?:00|50|95|99)`,
  String.raw`(?<=\p{Sc})[1-9]\d{0,2},\d{3}\.\d\d`,
  // Round figures. A telephone number may end in three zeros too, but is not written with two commas.
  String.raw`[1-9]\d?0{2,9}|[1-9],\d00|[1-9]\d{0,2}(?:[,.]000)+|[1-9]\d{0,2},\d\d0(?:,000)+|[1-9],\d{3},000`,
);
const QUANTITY = anyOf(
  String.raw`${HOUR}(?::[0-5]\d){1,2}`,
  String.raw`(?:0|[1-9]\d{0,2})[.,]\d\d?|\d\.\d{1,5}|[1-9]\d{0,2}[,.]\d{3}(?:[.,]\d\d?)?`,
);
export const BEFORE_YEAR = /\b(?:in|since|by|until|from|of|year)$/;
const SIGN = /[\p{Sc}%°]|\d(?:st|nd|rd|th|'?s|[ap]\.?m|k|m|bn)\b/u;
/** Plurals only: the "day" of "0199 day or night" is no unit. */
const UNIT = /^(?:(?:dollar|euro|pound|cent|buck|rupee|peso|year|day|hour|minute|mile)s|yen|percent|am|pm|oclock)$/;

export function isYear({ written }: Group): boolean {
  return ONE_YEAR.test(written);
}

export function isDayOfMonth({ written }: Group): boolean {
  return ONE_DAY.test(written);
}

/** A year, a date, or a round time, price or figure. An identifier is hardly ever made of these alone. */
export function isOrdinary({ written }: Group): boolean {
  return ORDINARY.test(written);
}

/** Written as a time or an amount of any value. That proves little, since the model writes dictated digits so too. */
export function isQuantity(group: Group): boolean {
  return isOrdinary(group) || QUANTITY.test(group.written) || SIGN.test(group.written);
}

export function hasUnit({ written, last }: Group, words: readonly Word[]): boolean {
  const next = words.at(last + 1);
  return SIGN.test(written) || (next !== undefined && UNIT.test(keyOf(next)) && !/\p{P}$/u.test(words[last].text));
}
