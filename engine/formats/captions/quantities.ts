import type { Word } from '../../text/word.js';

/** What `Intl` has no name for, or names otherwise than people write. */
const OTHER_UNITS = new Set(
  (
    "a.m p.m am pm o'clock uhr h % ° per bn mph kph lbs mg mcg µg ml dl mmol meq mmhg bpm hz khz mhz ghz kw mw kwh " +
    'milligram milligrams microgram micrograms unit units cent cents ton tons tonne tonnes metre metres kilometre ' +
    'kilometres litre litres bc ad'
  ).split(' '),
);
/** Figures are written as such, but for small and round numbers in English. */
const NUMBER =
  /\p{Nd}$|(?:^|-)(?:one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|\p{L}+teen|(?:twen|thir|for|fif|six|seven|eigh|nine)ty|hundred)$/u;
const CURRENCIES = ['USD', 'EUR', 'GBP', 'JPY', 'CNY', 'INR', 'RUB', 'MXN', 'CHF'];
/** Sample counts that bring out every plural form of most languages. */
const COUNTS = [1, 2, 5];
const MAX_NAME_CHARACTERS = 30;

interface Vocabulary {
  units: Set<string>;
  /** As `million`, which both follows a number and is one. */
  scales: Set<string>;
  months: Set<string>;
}

const vocabularies = new Map<string, Vocabulary>();

/** Whether a break after `words[index]` would part `9 p.m.`, `5 million dollars`, `3 Kilometer`, `$ 20` or `May 5`. */
export function continuesQuantity(words: readonly Word[], index: number): boolean {
  const [before, left, right] = [index - 1, index, index + 1].map((place) => plainOf(words[place]?.text ?? ''));
  const precedesFigure = /^\p{Nd}/u.test(right);
  // The vocabulary takes a while to build, so text without numbers does without.
  if (!precedesFigure && !NUMBER.test(left) && !NUMBER.test(before)) return false;
  const { units, scales, months } = vocabularyOf(words[index].language);
  if (precedesFigure) return months.has(left) || /^\p{Sc}$/u.test(left);
  if (/\p{Nd}$/u.test(left) && months.has(right)) return true;
  const isNumber = NUMBER.test(left) || scales.has(left);
  return isNumber && (units.has(right) || scales.has(right) || /^(?:\p{Sc}|°\p{L}?)$/u.test(right));
}

/** In lower case, without the quotes and stops around it. No unit's or number's name is long. */
function plainOf(text: string): string {
  return text
    .slice(-MAX_NAME_CHARACTERS)
    .toLowerCase()
    .replaceAll('’', "'")
    .replace(/^[^\p{L}\p{N}\p{Sc}%°]{1,4}|[^\p{L}\p{M}\p{N}\p{Sc}%°]{1,4}$/gu, '');
}

function vocabularyOf(language: string): Vocabulary {
  const code = /^[a-z]{2,3}\b/.exec(language)?.[0] ?? 'en';
  const known = vocabularies.get(code);
  if (known) return known;

  const locales = [code, 'en'];
  const namesOf = (options: Intl.NumberFormatOptions, type: string, values: number[]): string[] => {
    const format = new Intl.NumberFormat(locales, { maximumFractionDigits: 0, ...options });
    const parts = values.flatMap((value) => format.formatToParts(value)).filter((part) => part.type === type);
    return parts.map(({ value }) => value);
  };
  const measures = Intl.supportedValuesOf('unit').flatMap((unit) =>
    (['long', 'short'] as const).flatMap((unitDisplay) =>
      namesOf({ style: 'unit', unit, unitDisplay }, 'unit', COUNTS),
    ),
  );
  const currencies = CURRENCIES.flatMap((currency) =>
    namesOf({ style: 'currency', currency, currencyDisplay: 'name', minimumFractionDigits: 0 }, 'currency', COUNTS),
  );
  const powers = [1e3, 1e6, 1e9, 1e12].flatMap((power) => COUNTS.map((count) => count * power));
  const dates = new Intl.DateTimeFormat(locales, { day: 'numeric', month: 'long', timeZone: 'UTC' });
  const months = Array.from({ length: 12 }, (_, month) => dates.formatToParts(Date.UTC(2000, month)));
  const vocabulary = {
    units: new Set([
      ...OTHER_UNITS,
      ...[...measures.map((name) => name.split(/\s/)[0]), ...currencies.flatMap((name) => name.split(/[\s-]/))].map(
        plainOf,
      ),
    ]),
    scales: new Set(namesOf({ notation: 'compact', compactDisplay: 'long' }, 'compact', powers).map(plainOf)),
    months: new Set(months.flat().flatMap(({ type, value }) => (type === 'month' ? plainOf(value) : []))),
  };
  for (const names of Object.values(vocabulary)) names.delete('');
  vocabularies.set(code, vocabulary);
  return vocabulary;
}
