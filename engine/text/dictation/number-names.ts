import { valueOfNumberWord } from '../redaction/number-words.js';

const SMALL =
  `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen
   eighteen nineteen`.split(/\s+/);
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const SCALES = Object.entries({ billion: 1e9, million: 1e6, thousand: 1e3, hundred: 1e2 });
const IRREGULAR_ORDINALS = new Map(
  Object.entries({ one: 'first', two: 'second', three: 'third', five: 'fifth', eight: 'eighth', nine: 'ninth' }),
).set('twelve', 'twelfth');
const CARDINALS = new Map([...SMALL.slice(1), ...TENS, 'hundred', 'thousand'].map((name) => [ordinalOf(name), name]));
const SUFFIXES: Partial<Record<Intl.LDMLPluralRule, string>> = { one: 'st', two: 'nd', few: 'rd' };
const ORDINAL_RULES = new Intl.PluralRules('en', { type: 'ordinal' });

/** A number in digits that can be said back without loss, so with no leading zero. */
export const NUMERAL = /^(?:0|[1-9]\d{0,11}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.\d+)?$/;

/** Takes a `NUMERAL`. */
export function spellNumeral(numeral: string): string {
  const [whole, decimals = ''] = numeral.replaceAll(',', '').split('.');
  const names = [...decimals].map((digit) => SMALL[Number(digit)]);
  return [spellInteger(Number(whole)), ...(names.length > 0 ? ['point', ...names] : [])].join(' ');
}

export function spellOrdinal(value: number): string {
  return spellInteger(value).replace(/[a-z]+$/, ordinalOf);
}

export function ordinalInDigits(value: number): string {
  return `${value}${SUFFIXES[ORDINAL_RULES.select(value)] ?? 'th'}`;
}

export function isOrdinalName(name: string): boolean {
  return CARDINALS.has(name);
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
  const cardinal = CARDINALS.get(last);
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
  let [thousands, rest] = [0, 0];
  for (const name of names) {
    const value = valueOfNumberWord(name, 'en');
    if (value === undefined) return undefined;
    if (value >= 1000) [thousands, rest] = [thousands + rest * value, 0];
    else rest = value === 100 ? rest * value : rest + value;
  }
  const sum = thousands + rest;
  if (!Number.isSafeInteger(sum)) return undefined;
  const inHundreds = sum < 10_000 ? `${spellInteger(Math.floor(sum / 100))} hundred ${remainderOf(sum, 100)}` : '';
  const sayings = [spellInteger(sum), inHundreds].map((saying) => saying.trim().replaceAll('-', ' '));
  return names.length > 0 && sayings.includes(names.join(' ')) ? sum : undefined;
}

export function isScaleName(part: string | undefined): boolean {
  return SCALES.some(([name]) => name === part);
}

function spellInteger(value: number): string {
  const scale = SCALES.find(([, size]) => value >= size);
  if (scale) return `${spellInteger(Math.floor(value / scale[1]))} ${scale[0]} ${remainderOf(value, scale[1])}`.trim();
  if (value < SMALL.length) return SMALL[value];
  return [TENS[Math.floor(value / 10) - 2], remainderOf(value, 10)].filter(Boolean).join('-');
}

function remainderOf(value: number, size: number): string {
  return value % size === 0 ? '' : spellInteger(value % size);
}

function ordinalOf(name: string): string {
  return IRREGULAR_ORDINALS.get(name) ?? `${name.replace(/y$/, 'ie')}th`;
}
