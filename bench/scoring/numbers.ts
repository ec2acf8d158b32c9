// Shares nothing with the engine's number parser: a fault in both would cancel out of the score.
const SMALL = (
  'zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen ' +
  'eighteen nineteen'
).split(' ');
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');
const VALUES = new Map<string, number>([
  ...SMALL.map((word, value) => [word, value] as const),
  ...TENS.map((word, index) => [word, 20 + 10 * index] as const),
]);
const SCALES = new Map(Object.entries({ hundred: 100, thousand: 1e3, million: 1e6, billion: 1e9, trillion: 1e12 }));
const IRREGULAR_ORDINALS = new Map(
  Object.entries({
    first: 'one',
    second: 'two',
    third: 'three',
    fifth: 'five',
    eighth: 'eight',
    ninth: 'nine',
    twelfth: 'twelve',
  }),
);
const REPEATS = new Map(Object.entries({ double: 2, triple: 3 }));
const NUMERAL = /^\d+$/;

interface ParsedNumber {
  value: number;
  /** The index of the first word after it. */
  end: number;
}

/**
 * Writes English numbers as one token for each digit, so that a year or a telephone number scores the same however it
 * was grouped. An ordinal's ending follows as a token of its own.
 */
export function numbersAsDigits(spoken: readonly string[]): string[] {
  const words = spoken.flatMap(splitEnding).flatMap(spellOutDigitString);
  const tokens: string[] = [];
  for (let index = 0; index < words.length;) {
    // In "1.5 million" the scale belongs to the whole, not to the 5.
    const isFraction = /\d point( \d)*$/.test(tokens.slice(-8).join(' '));
    const parsed = isFraction ? readBelowHundred(words, index) : readNumber(words, index);
    const isAsWritten = !parsed || (NUMERAL.test(words[index]) && parsed.end === index + 1);
    const text = isAsWritten ? words[index] : String(parsed.value);
    tokens.push(...(NUMERAL.test(text) ? text : [text]));
    index = parsed?.end ?? index + 1;
  }
  return tokens;
}

/** "twentieth" and "20th" become a number and "th"; "sixties" and "60s" a number and "s". */
function splitEnding(word: string): string[] {
  const written = /^(\d+)(st|nd|rd|th|s)$/.exec(word);
  if (written) return written.slice(1);
  const stem = IRREGULAR_ORDINALS.get(word) ?? word.replace(/ie(?:th|s)$/, 'y').replace(/th$/, '');
  if (stem === word || !(VALUES.has(stem) || SCALES.has(stem))) return [word];
  return [stem, word.endsWith('s') ? 's' : word.slice(-2)];
}

function spellOutDigitString(word: string, index: number, words: readonly string[]): string[] {
  const isNumber = (at: number): boolean => VALUES.has(words[at]) || NUMERAL.test(words[at] ?? '');
  const isOh = (at: number): boolean => words[at] === 'oh' || words[at] === 'o';
  const isDigit = (at: number): boolean => isOh(at) || (VALUES.get(words[at]) ?? 10) < 10;
  if (REPEATS.has(word) && isDigit(index + 1)) return [];
  const repeats = isDigit(index) ? (REPEATS.get(words[index - 1]) ?? 1) : 1;
  const isZero =
    isOh(index) && words[index + 1] !== 'clock' && (repeats > 1 || isNumber(index - 1) || isNumber(index + 1));
  return Array<string>(repeats).fill(isZero ? 'zero' : word);
}

/** The longest number at `start` whose scale words are all below `limit`. */
function readNumber(words: readonly string[], start: number, limit: number = Infinity): ParsedNumber | undefined {
  const bareStart = words[start] === 'a' ? start + 1 : start;
  const startsBare = limit === Infinity && SCALES.has(words[bareStart]);
  let parsed = startsBare ? { value: 1, end: bareStart } : readBelowHundred(words, start);
  while (parsed) {
    const scale = SCALES.get(words[parsed.end]);
    if (!scale || scale >= limit || scale <= parsed.value) break;
    const restStart = parsed.end + (words[parsed.end + 1] === 'and' ? 2 : 1);
    const rest = VALUES.get(words[restStart]) ? readNumber(words, restStart, scale) : undefined;
    parsed = { value: parsed.value * scale + (rest?.value ?? 0), end: rest?.end ?? parsed.end + 1 };
  }
  return parsed;
}

/** Or a numeral of any size. */
function readBelowHundred(words: readonly string[], start: number): ParsedNumber | undefined {
  if (NUMERAL.test(words[start])) return { value: Number(words[start]), end: start + 1 };
  const value = VALUES.get(words[start]);
  if (value === undefined) return undefined;
  const units = VALUES.get(words[start + 1]) ?? 0;
  return value >= 20 && units > 0 && units < 10 ? { value: value + units, end: start + 2 } : { value, end: start + 1 };
}
