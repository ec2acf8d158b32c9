import { numbersAsDigits } from './numbers.js';
import { americanSpelling } from './spelling.js';

const SCORED_BY_CHARACTER = ['zh', 'ja'];
const FILLER = /^(?:u+h+|u+m+|h+m+|m{2,}|mhm+|erm)$/;
const CURRENCIES: Record<string, string> = { $: 'dollars', '£': 'pounds', '€': 'euros' };
const AMOUNT = /([$£€]) ?(\d+(?: ?\.\d+)?(?: (?:thousand|[mb]illion|trillion))?)/g;

/** In order. Recognisers split words at marks, so a space may stand before one. */
const ENGLISH_REWRITES: readonly (readonly [RegExp, string])[] = [
  [/\b(dollar|pound|euro|cent)s\b/g, '$1'],
  [/(\d) ?\.(\d\d) dollar\b/g, '$1 dollar $2 cent'],
  [/ 00 cent\b/g, ''],
  [/\bdollar and (?=(?:\S+ ){1,2}cent\b)/g, 'dollar '],
  [/(\d) ?:00\b/g, '$1'],
  [/(\d) ?\.(?=\d)/g, '$1 point '],
  [/%|\bper cent\b/g, ' percent '],
  [/&/g, ' and '],
  [/\b([ap]) ?\. ?m\b|(?<=\d ?)([ap])m\b/g, ' $1$2 m'],
  [/ '(?=(?:s|t|d|m|re|ve|ll)\b)/g, "'"],
  [/\bwon't\b/g, 'will not'],
  [/\b(?:can't|cannot)\b/g, 'can not'],
  [/\blet's\b/g, 'let us'],
  [/n't\b/g, ' not'],
  [/'s (?=been|gone|got)\b/g, ' has '],
  [/'d (?=been|gone|done)\b/g, ' had '],
  [/'s\b/g, ' is'],
  [/'d\b/g, ' would'],
  [/'re\b/g, ' are'],
  [/'ve\b/g, ' have'],
  [/'ll\b/g, ' will'],
  [/'m\b/g, ' am'],
];
const FULL_FORMS = new Map(
  Object.entries({
    mr: 'mister',
    mrs: 'missus',
    dr: 'doctor',
    st: 'saint',
    ok: 'okay',
    alright: 'all right',
    gonna: 'going to',
    wanna: 'want to',
    gotta: 'got to',
    kinda: 'kind of',
  }),
);

/** The tokens that are scored, for a reference and a transcript alike. Only English loses more than case and marks. */
export function normalise(text: string, language: string | null): string[] {
  const lower = text.normalize('NFKC').toLowerCase().replaceAll('’', "'");
  if (SCORED_BY_CHARACTER.includes(language ?? '')) return [...plainWords(lower).join('')];
  return language === 'en' ? normaliseEnglish(lower) : plainWords(lower);
}

function normaliseEnglish(text: string): string[] {
  const withAmounts = text
    .replace(/(?<=\d) ?,(?=\d{3}\b)/g, '')
    .replace(AMOUNT, (_all: string, sign: string, amount: string) => `${amount} ${CURRENCIES[sign]}`);
  const rewritten = ENGLISH_REWRITES.reduce((result, [from, to]) => result.replace(from, to), withAmounts);
  const words = plainWords(rewritten.normalize('NFD').replace(/\p{M}/gu, ''))
    .filter((word) => !FILLER.test(word))
    .flatMap((word) => (FULL_FORMS.get(word) ?? word).split(' '));
  return numbersAsDigits(words).map(americanSpelling);
}

function plainWords(text: string): string[] {
  return text.match(/[\p{L}\p{M}\p{N}]+/gu) ?? [];
}
