import { cardinalNameOf, isScaleName, valueOfNumberWord } from './names.js';
import { spellInHundreds, spellInteger } from './spell.js';

/** A whole number that is being read one word at a time. */
export interface PartialNumber {
  /** The part that "thousand" or a larger scale has closed. */
  readonly thousands: number;
  /** The part that a scale may still multiply. */
  readonly rest: number;
  /** Only less than this may still be added: 10 after "twenty", 100 after "hundred". */
  readonly limit: number;
}

/** A number in digits that can be said back without loss, so with no leading zero. */
export const NUMERAL = /^(?:0|[1-9]\d{0,11}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.\d+)?$/;

/** A scale by itself stands for one of it. */
export function startNumber(wordValue: number): PartialNumber {
  return extendNumber({ thousands: 0, rest: wordValue >= 100 ? 1 : 0, limit: 0 }, wordValue);
}

/** Whether a word can belong to the number: "five" can after "twenty", but not after "six". */
export function canExtendNumber({ rest, limit }: PartialNumber, wordValue: number): boolean {
  return wordValue >= 100 ? rest > 0 && rest < wordValue : wordValue > 0 && wordValue < limit;
}

export function extendNumber({ thousands, rest }: PartialNumber, wordValue: number): PartialNumber {
  if (wordValue >= 1000) return { thousands: thousands + rest * wordValue, rest: 0, limit: wordValue };
  if (wordValue === 100) return { thousands, rest: rest * wordValue, limit: wordValue };
  return { thousands, rest: rest + wordValue, limit: wordValue >= 20 ? 10 : 0 };
}

export function totalOf({ thousands, rest }: PartialNumber): number {
  return thousands + rest;
}

export function valueOfNumeral(numeral: string): number {
  return Number(numeral.replaceAll(',', ''));
}

/** The digits of the one number that all of `parts` make: `50`, or `one hundred and five point two`. */
export function numeralOf(parts: readonly string[]): string | undefined {
  if (parts.length === 1 && NUMERAL.test(parts[0])) return parts[0];
  const point = parts.indexOf('point');
  const whole = integerOf(point < 0 ? parts : parts.slice(0, point));
  if (whole === undefined) return undefined;
  // Four digits may be a year, which takes no comma.
  const digits = whole < 10_000 ? String(whole) : whole.toLocaleString('en');
  if (point < 0) return digits;
  const decimals = parts.slice(point + 1).map((name) => valueOfNumberWord(name, 'en') ?? NaN);
  return decimals.length > 0 && decimals.every((digit) => digit < 10) ? `${digits}.${decimals.join('')}` : undefined;
}

/** The value of `21st` or `twenty first`. */
export function valueOfOrdinal(parts: readonly string[]): number | undefined {
  const last = parts.at(-1) ?? '';
  const cardinal = cardinalNameOf(last);
  if (cardinal !== undefined) return integerOf([...parts.slice(0, -1), cardinal]);
  return parts.length === 1 && /^[1-9]\d{0,2}(?:st|nd|rd|th)$/.test(last) ? parseInt(last) : undefined;
}

/** The value of a whole number in plain digits or in words. */
export function valueOfWhole(parts: readonly string[]): number | undefined {
  const numeral = numeralOf(parts) ?? '';
  return /^\d+$/.test(numeral) ? Number(numeral) : undefined;
}

/** Two digits, as they are said after an hour or a century: `oh five`, `thirty`, `45`. */
export function valueOfDigitPair(parts: readonly string[]): number | undefined {
  if (parts.length === 1 && /^\d\d$/.test(parts[0])) return Number(parts[0]);
  const isPadded = /^(?:oh|o|zero)$/.test(parts[0] ?? '');
  const value = valueOfWhole(parts.slice(isPadded ? 1 : 0)) ?? NaN;
  return (isPadded ? value < 10 : value >= 10 && value < 100) ? value : undefined;
}

/** Adds the names up, and trusts the sum only if it is said with those very names. So "one twenty" is not 21. */
function integerOf(parts: readonly string[]): number | undefined {
  const names = parts
    .filter((name, index) => name !== 'and' || index === parts.length - 1 || !isScaleName(parts[index - 1]))
    .map((name, index) => (name === 'a' && index === 0 && isScaleName(parts[1]) ? 'one' : name));
  const values = names.map((name) => valueOfNumberWord(name, 'en'));
  if (values.length === 0 || !values.every((value) => value !== undefined)) return undefined;
  const total = totalOf(values.slice(1).reduce(extendNumber, startNumber(values[0])));
  if (!Number.isSafeInteger(total)) return undefined;
  const spellings = [spellInteger(total), ...(total < 10_000 ? [spellInHundreds(total)] : [])];
  return spellings.some((spelling) => spelling.replaceAll('-', ' ') === names.join(' ')) ? total : undefined;
}
