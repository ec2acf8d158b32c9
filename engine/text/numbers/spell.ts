import { ordinalNameOf, SCALES, SMALL_NAMES, TENS_NAMES } from './names.js';

const SUFFIXES: Partial<Record<Intl.LDMLPluralRule, string>> = { one: 'st', two: 'nd', few: 'rd' };
const ORDINAL_RULES = new Intl.PluralRules('en', { type: 'ordinal' });

/** Takes a `NUMERAL`. */
export function spellNumeral(numeral: string): string {
  const [whole, decimals = ''] = numeral.replaceAll(',', '').split('.');
  const names = [...decimals].map((digit) => SMALL_NAMES[Number(digit)]);
  return [spellInteger(Number(whole)), ...(names.length > 0 ? ['point', ...names] : [])].join(' ');
}

export function spellOrdinal(value: number): string {
  return spellInteger(value).replace(/\b[a-z]+$/, ordinalNameOf);
}

export function ordinalInDigits(value: number): string {
  return `${value}${SUFFIXES[ORDINAL_RULES.select(value)] ?? 'th'}`;
}

/** The other way to say a number below 10,000: `twenty-five hundred`. */
export function spellInHundreds(value: number): string {
  return `${spellInteger(Math.floor(value / 100))} hundred ${remainderOf(value, 100)}`.trim();
}

export function spellInteger(value: number): string {
  const scale = SCALES.find(([, size]) => value >= size);
  if (scale) return `${spellInteger(Math.floor(value / scale[1]))} ${scale[0]} ${remainderOf(value, scale[1])}`.trim();
  if (value < SMALL_NAMES.length) return SMALL_NAMES[value];
  return [TENS_NAMES[Math.floor(value / 10) - 2], remainderOf(value, 10)].filter(Boolean).join('-');
}

function remainderOf(value: number, size: number): string {
  return value % size === 0 ? '' : spellInteger(value % size);
}
