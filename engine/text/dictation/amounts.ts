import { numeralOf } from '../numbers/parse.js';
import { spellNumeral } from '../numbers/spell.js';
import type { Passage } from './passage.js';
import type { FormattingStyle, NumberStyle } from './rule.js';
import { unitAt, unitOfSymbol, type Unit } from './units.js';

/** A run of numbers, and its unit if it has one. */
export interface Amount {
  /** The run's words, without a unit that is attached to the last. */
  parts: string[];
  unit?: Unit;
  end: number;
}

/** What a unit describes in "a 5 mg tablet". */
export const DOSE_FORM = /^(?:tablet|tab|capsule|pill|dose|vial|ampoule|bag|puff|patch|bolus|injection)(?:e?s)?$/;
const ATTACHED_UNIT = /^(\d[\d.,/–-]*)([\p{L}%°].*)$/u;
const TENS_AND_ONES = /(ty) (?=one|two|three|four|five|six|seven|eight|nine)/g;

export function amountAt(passage: Passage, start: number): Amount {
  const end = passage.endOfRun(start);
  const [, digits = '', symbol = ''] = (end === start + 1 && ATTACHED_UNIT.exec(passage.at(start).bare)) || [];
  // "5L" and "18g" may be a side and a gauge.
  const unit = /^\p{L}$/u.test(symbol) ? undefined : unitOfSymbol(symbol);
  return unit ? { parts: [digits], unit, end } : { parts: passage.parts(start, end), end, ...unitAt(passage, end) };
}

/** A number in `style`. Long plain digits stay, as they may be a year or an identifier. */
export function writeNumber(numeral: string, style: NumberStyle, parts: readonly string[] = [numeral]): string {
  if (style === 'digits' || (style === 'digits-above-nine' && numeral.length > 1)) return numeral;
  if (!/\d/.test(parts[0]) && numeralOf(parts) === numeral) return parts.join(' ').replace(TENS_AND_ONES, '$1-');
  return /^\d{4}/.test(numeral) ? numeral : spellNumeral(numeral);
}

/** A symbol takes digits, whatever the style of other numbers. */
export function numberStyleOf({ unit }: Amount, style: FormattingStyle): NumberStyle {
  return unit && style.measurements === 'abbreviated' ? 'digits' : style.numbers;
}

export function withUnit(figure: string, { unit, end }: Amount, passage: Passage, style: FormattingStyle): string {
  if (!unit) return figure;
  if (style.measurements === 'abbreviated' && unit.symbol !== '') {
    return /^[%°]/.test(unit.symbol) ? figure + unit.symbol : `${figure} ${unit.symbol}`;
  }
  // A name that is there already keeps its number and its spelling.
  const nameLength = unit.plural.split(' ').length;
  const written = Array.from({ length: nameLength }, (_, offset) => passage.at(end - nameLength + offset).bare);
  const asAmerican = written.join(' ').replace(/(met|lit)re/g, '$1er');
  if ([unit.singular, unit.plural].includes(asAmerican)) return `${figure} ${written.join(' ')}`;
  const isSingular = /^(?:1|one)$/.test(figure) || DOSE_FORM.test(passage.following(end));
  return `${figure} ${isSingular ? unit.singular : unit.plural}`;
}
