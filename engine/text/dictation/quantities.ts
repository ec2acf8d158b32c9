import { numeralOf, valueOfNumeral, valueOfOrdinal } from '../numbers/parse.js';
import { ordinalInDigits, spellOrdinal } from '../numbers/spell.js';
import { amountAt, DOSE_FORM, numberStyleOf, withUnit, writeNumber, type Amount } from './amounts.js';
import type { Passage } from './passage.js';
import type { FormattingStyle, Replacement } from './rule.js';

/** What follows these is a name more than a count, and is not spelled out for being small: "type 2". */
const LABEL =
  /^(?:type|stage|grade|class|level|phase|zone|lead|room|bed|ward|number|day|week|page|step|gravida|para|[b-hj-z])$/;
/** Before these, "one" is a count and no pronoun. */
const COUNTED = /^(?:minute|hour|week|month|year|drop|episode)$/;
const DEFINITE = /^(?:the|his|her|their|its|my|your|our)$|['’]s$/;

/** One number, with its unit. */
export function formatQuantity(passage: Passage, start: number, style: FormattingStyle): Replacement | undefined {
  const amount = amountAt(passage, start);
  const numeral = unambiguousNumeralOf(amount, passage, start);
  if (numeral === undefined) return undefined;
  const { parts, unit, end } = amount;
  if (!unit && parts.join() === 'one' && !isCountOfOne(passage, start)) return undefined;

  const numberStyle = numberStyleOf(amount, style);
  const isLabel = LABEL.test(passage.preceding(start)) && numberStyle === 'digits-above-nine';
  if (isLabel && !unit && numeral.length === 1) return { end };
  return { end, text: withUnit(writeNumber(numeral, numberStyle, parts), amount, passage, style) };
}

export function formatOrdinal(passage: Passage, start: number, { ordinals }: FormattingStyle): Replacement | undefined {
  const end = passage.endOfRun(start);
  const parts = passage.parts(start, end);
  const value = valueOfOrdinal(parts);
  if (value === undefined) return undefined;
  const isInDigits = /\d/.test(parts[0]);
  const wantsDigits = ordinals === 'digits' || (ordinals === 'digits-above-nine' && value > 9);
  const isFractionLike = /^an?$/.test(passage.preceding(start));
  if (isInDigits === wantsDigits || isFractionLike) return { end };
  if (isInDigits) return { end, text: spellOrdinal(value) };

  // "At first", "per second", "the thirty second test" and "one hundredth" hold no ordinal.
  const isEveryday = value <= 2 && !DEFINITE.test(passage.preceding(start));
  const isMeasure = (value > 2 && parts.at(-1) === 'second') || value % 100 === 0 || parts[0] === 'a';
  return isEveryday || isMeasure ? { end } : { end, text: ordinalInDigits(value) };
}

/** The amount's number, unless its words may as well be two numbers. */
export function unambiguousNumeralOf(amount: Amount, passage: Passage, start: number): string | undefined {
  const numeral = numeralOf(amount.parts);
  if (numeral === undefined || amount.parts.length === 1) return numeral;
  const isParted = amount.parts.some(
    (_, offset) => start + offset < amount.end - 1 && !passage.continues(start + offset + 1),
  );
  const next = passage.following(amount.end);
  // "Two hundred milligram tablets" may be two of 100 mg.
  const isCountOfDoses = amount.unit && DOSE_FORM.test(next) && next.endsWith('s') && valueOfNumeral(numeral) >= 20;
  const isPair = amount.parts.includes('and') && passage.preceding(start) === 'between';
  return isParted || isCountOfDoses || isPair ? undefined : numeral;
}

function isCountOfOne(passage: Passage, index: number): boolean {
  const next = passage.following(index + 1);
  const isInList = passage.at(index).closing === ',' && passage.isNumeric(index + 1) && !passage.continues(index);
  return (
    isInList || DOSE_FORM.test(next) || COUNTED.test(next) || /^(?:type|stage|grade)$/.test(passage.preceding(index))
  );
}
