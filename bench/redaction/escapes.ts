// Shares no code with the engine's redaction, whose blind spots it would inherit.
import type { Sentence } from './sentences.js';

/** As many as a receipt shows of a card. */
const ESCAPED_LENGTH = 4;

const UNITS = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen
  seventeen eighteen nineteen`.split(/\s+/);
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety'.split(' ');

/** Whether four digits or letters that follow one another in the secret do so in `transcript`, whatever is between. */
export function escapes({ kind, value }: Required<Sentence>['secret'], transcript: string): boolean {
  const text = transcript.replaceAll('REDACTED', ' ').toLowerCase();
  const left = kind === 'email' ? text.replace(/[^a-z]/g, '') : digitsOf(text);
  return [...value.slice(ESCAPED_LENGTH - 1)].some((_, at) => left.includes(value.slice(at, at + ESCAPED_LENGTH)));
}

function digitsOf(text: string): string {
  const tokens = text.match(/[a-z]+|\d+|,/g) ?? [];
  const digits = tokens.map((token, index) => {
    const next = UNITS.indexOf(tokens[index + 1]);
    if (TENS.includes(token)) return `${TENS.indexOf(token) + 2}${next > 0 && next < 10 ? '' : '0'}`;
    if (UNITS.includes(token)) return String(UNITS.indexOf(token));
    return token === 'double' ? '*' : token.replace(/^oh?$/, '0').replace(/\D/g, '');
  });
  return digits.join('').replace(/\*(\d)/g, '$1$1');
}
