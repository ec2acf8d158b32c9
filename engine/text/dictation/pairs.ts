import { NUMERAL, valueOfDigitPair, valueOfNumeral, valueOfWhole } from '../numbers/parse.js';
import { amountAt, numberStyleOf, withUnit, writeNumber, type Amount } from './amounts.js';
import type { Passage } from './passage.js';
import { unambiguousNumeralOf } from './quantities.js';
import type { FormattingStyle, Replacement } from './rule.js';

/** How far back a cue for a pair of numbers is looked for: "blood pressure today in clinic was". */
const CUE_WORDS = 6;
const PRESSURE_CUE = /\b(?:pressures?|bp)\b/;
/** Wider than any living patient's. */
const PRESSURE_MMHG = { min: 20, max: 300 };
/** After these, "5 to 10" is a change, a ratio or a signed number. */
const NO_RANGE_CUE =
  /\b(?:from|by|minus|negative)$|\b(?:increas|decreas|reduc|rais|ros|titrat|chang|switch|went|up\b|ratio|dilut|odds)/;
const CLOCK_WORD = /^(?:[ap]\.?m|o['’]clock)$/;
/** Ends that are further apart are more often a ratio, or the two strengths of one tablet. */
const MAX_RANGE_FACTOR = 10;

/** `120 over 80`, `one twenty over eighty` or `120/80`. */
export function formatBloodPressure(passage: Passage, start: number, style: FormattingStyle): Replacement | undefined {
  const first = amountAt(passage, start);
  const isSpoken = !first.unit && passage.following(first.end) === 'over' && passage.continues(first.end + 1);
  const last = isSpoken ? amountAt(passage, first.end + 1) : first;
  const sides = isSpoken
    ? [first.parts, last.parts]
    : first.parts
        .join(' ')
        .split('/')
        .map((side) => [side]);
  const [systolic, diastolic] = sides.map(pressureOf);
  if (
    sides.length !== 2 ||
    !(PRESSURE_MMHG.min <= diastolic && diastolic < systolic && systolic <= PRESSURE_MMHG.max)
  ) {
    return undefined;
  }
  // "100 over 30 minutes" is an infusion.
  const isTimed = /^(?:sec|min|hour|day|week|month|year)/.test(passage.following(last.end));
  const isCued = PRESSURE_CUE.test(passage.leftContext(start, CUE_WORDS)) && !isTimed;
  if (last.unit ? last.unit.symbol !== 'mmHg' : !isCued) return undefined;

  const figure =
    style.measurements === 'abbreviated'
      ? `${systolic}/${diastolic}`
      : [systolic, diastolic].map((value) => writeNumber(String(value), style.numbers)).join(' over ');
  return { end: last.end, text: withUnit(figure, last, passage, style) };
}

/** `five to ten`, `5-10` or `5 or 10`. The two are written alike, or both left alone. */
export function formatPair(passage: Passage, start: number, style: FormattingStyle): Replacement | undefined {
  const pair = pairAt(passage, start);
  if (!pair) return undefined;
  const { numerals, link, last } = pair;
  const { end } = last;
  if (!numerals.every((numeral) => numeral !== undefined) || passage.isLinked(start, end)) return { end };
  if (CLOCK_WORD.test(passage.following(end))) return { end };
  const [low, high] = numerals.map(valueOfNumeral);
  // "Two to three hundred" starts at 200.
  if (low > 0 && [1e2, 1e3, 1e6].some((scale) => low * scale < high)) return { end };

  const isClockTime = !last.unit && /^(?:at|until|till)$/.test(passage.preceding(start));
  const isRange =
    /^(?:to|-)$/.test(link) &&
    low < high &&
    (low === 0 || high <= low * MAX_RANGE_FACTOR) &&
    !isClockTime &&
    !NO_RANGE_CUE.test(passage.leftContext(start, CUE_WORDS));
  const write = (figure: string): Replacement => ({ end, text: withUnit(figure, last, passage, style) });
  if (isRange ? style.ranges === 'digits' : link === '-') return write(numerals.join('-'));
  if (!isRange && !last.unit && (low >= high || isClockTime)) return { end };

  const own = numberStyleOf(last, style);
  const shared = own === 'digits-above-nine' && numerals.some((numeral) => numeral.length > 1) ? 'digits' : own;
  return write(numerals.map((numeral) => writeNumber(numeral, shared)).join(` ${link === '-' ? 'to' : link} `));
}

function pairAt(
  passage: Passage,
  start: number,
): { numerals: (string | undefined)[]; link: string; last: Amount } | undefined {
  const first = amountAt(passage, start);
  const written = first.parts.join(' ').split(/[-–]/);
  if (written.length === 2 && written.every((side) => NUMERAL.test(side))) {
    // Longer ones may be years or a telephone number.
    return first.unit || /^\d{1,2}$/.test(written[1]) ? { numerals: written, link: '-', last: first } : undefined;
  }
  if (first.unit || first.end === start || !passage.isLinked(first.end, first.end)) return undefined;
  const last = amountAt(passage, first.end + 1);
  const numerals = [unambiguousNumeralOf(first, passage, start), unambiguousNumeralOf(last, passage, first.end + 1)];
  return { numerals, link: passage.at(first.end).key, last };
}

/** Only in a blood pressure is "one twenty" read as 120. */
function pressureOf(parts: readonly string[]): number {
  const hundreds = ['one', 'two'].indexOf(parts[0]) + 1;
  return valueOfWhole(parts) ?? (hundreds > 0 ? hundreds * 100 + (valueOfDigitPair(parts.slice(1)) ?? NaN) : NaN);
}
