import type { Passage } from './passage.js';

export interface Unit {
  symbol: string;
  singular: string;
  plural: string;
}

/** A symbol, the name with `(s)` where the plural differs, and other ways to write it. */
const MEASURES = [
  ['mmHg', 'millimeter(s) of mercury'],
  ['bpm', 'beat(s) per minute', 'BPM'],
  ['°C', 'degree(s) Celsius', 'degree(s) centigrade'],
  ['°F', 'degree(s) Fahrenheit'],
  ['%', 'percent', 'per cent'],
  // A handwritten or small µg is mistaken for mg.
  ['mcg', 'microgram(s)', 'µg', 'μg'],
  ['ng', 'nanogram(s)'],
  ['mg', 'milligram(s)'],
  ['g', 'gram(s)'],
  ['kg', 'kilogram(s)', 'kilo(s)'],
  ['oz', 'ounce(s)'],
  ['mL', 'milliliter(s)', 'ml'],
  ['dL', 'deciliter(s)', 'dl'],
  ['L', 'liter(s)'],
  ['mm', 'millimeter(s)'],
  ['cm', 'centimeter(s)'],
  ['m', 'meter(s)'],
  ['km', 'kilometer(s)'],
  ['in', 'inch(es)'],
  ['mmol', 'millimole(s)'],
  ['mEq', 'milliequivalent(s)'],
  // These keep their names: U and IU are misread as 0 and IV, and pounds may be money.
  ['', 'unit(s)'],
  ['', 'international unit(s)'],
  ['', 'pound(s)'],
  ['', 'degree(s)'],
];
const PERIODS = [
  ['min', 'minute(s)'],
  ['h', 'hour(s)'],
  ['day', 'day(s)'],
];
/** After a number these are as often "in", "million", "gauge" or "left", so they are never written out. */
const AMBIGUOUS_SYMBOL = /^(?:in|[a-z])$/i;

const UNITS = spellingsOf(MEASURES);
const DIVISORS = spellingsOf([...MEASURES, ...PERIODS]);

/** The unit that continues the text at `index`, such as `milligrams per kilogram` or `mg/kg`. */
export function unitAt(passage: Passage, index: number): { unit: Unit; end: number } | undefined {
  if (!passage.continues(index)) return undefined;
  const written = unitOfSymbol(passage.at(index).bare);
  let found = written ? { unit: written, end: index + 1 } : namedAt(passage, index, UNITS);
  while (found?.unit.symbol && passage.following(found.end) === 'per') {
    const divisor = namedAt(passage, found.end + 1, DIVISORS);
    if (!divisor?.unit.symbol) break;
    found = { unit: divided(found.unit, divisor.unit), end: divisor.end };
  }
  return found;
}

/** Case counts: Mg is magnesium. */
export function unitOfSymbol(text: string): Unit | undefined {
  if (text === 'in') return undefined;
  const [first, ...others] = text.split('/');
  const unit = UNITS.get(first);
  const divisors = others.flatMap((other) => DIVISORS.get(other) ?? []);
  if (!unit || divisors.length < others.length || (others.length > 0 && !unit.symbol)) return undefined;
  if (AMBIGUOUS_SYMBOL.test(text)) return { symbol: text, singular: text, plural: text };
  // A spelled-out name is left to `namedAt`, since it may begin a longer one, as in "millimeters of mercury".
  return first === text && /^[a-z]{4,}$/.test(text) && text !== unit.symbol
    ? undefined
    : divisors.reduce(divided, unit);
}

function namedAt(passage: Passage, index: number, units: Map<string, Unit>): { unit: Unit; end: number } | undefined {
  for (const [spelling, unit] of units) {
    const isSymbol = spelling === unit.symbol && spelling !== 'day';
    if (isSymbol && (spelling === 'in' || passage.at(index).bare !== spelling)) continue;
    const end = passage.endOfPhrase(index, spelling.toLowerCase());
    if (end !== undefined) return { unit, end };
  }
  return undefined;
}

function divided(unit: Unit, by: Unit): Unit {
  return {
    symbol: `${unit.symbol}/${by.symbol}`,
    singular: `${unit.singular} per ${by.singular}`,
    plural: `${unit.plural} per ${by.singular}`,
  };
}

/** In the table's order, which has a longer name before one that begins it. */
function spellingsOf(table: string[][]): Map<string, Unit> {
  const formsOf = (name: string): string[] => [name.replace(/\(\w+\)/, ''), name.replace(/[()]/g, '')];
  return new Map(
    table.flatMap(([symbol, ...names]) => {
      const [singular, plural] = formsOf(names[0]);
      const spellings = names.flatMap(formsOf).flatMap((form) => [form, form.replace(/(met|lit)er/, '$1re')]);
      return [...spellings, symbol].filter(Boolean).map((each): [string, Unit] => [each, { symbol, singular, plural }]);
    }),
  );
}
