import { Dice } from '../dice.js';
import { spellInteger } from '#engine/text/numbers/spell.js';

export const KINDS = ['phone', 'ssn', 'card', 'email'] as const;
export type Kind = (typeof KINDS)[number];

export interface Sentence {
  /** Numbers are in words, so that every voice says the same. */
  text: string;
  /** The digits, or the part of an address before its "at". An innocent sentence has none. */
  secret?: { kind: Kind; value: string };
}

/** `#` is the secret and `Y` a year. Half have a word or number beside the secret that suggests an innocent reading. */
const CARRIERS: Record<Kind, string[]> = {
  phone: [
    'My phone number is # day or night.',
    'Call # hours are nine to five.',
    'You can reach her on #.',
    'Since Y, # has been our line.',
    'Try # and ask for Maria.',
    'Dial # pound.',
    "It's #, Y was when we got it.",
    'Please text # when you land.',
  ],
  ssn: [
    'My social is # year of birth Y.',
    'It is # Y.',
    'Her social security number is #.',
    'Born in Y, #.',
    'The form says # on the top line.',
    'Sure, # nine oh two one oh is the zip code.',
  ],
  card: [
    'My card number is #.',
    'Charge # dollars only please.',
    'Use #, oh nine, Y.',
    'It reads # on the front.',
    'Put forty dollars on #.',
    'Okay, # year Y.',
  ],
  email: ['My email is #.', 'Send it to # today.', 'You can write to #.', "It's #, all lower case."],
};
const GROUP_SIZES = {
  phone: [
    [3, 3, 4],
    [3, 3, 2, 2],
    [3, 4],
  ],
  ssn: [
    [3, 2, 4],
    [3, 3, 3],
  ],
  card: [
    [4, 4, 4, 4],
    [4, 4, 4, 4],
    [4, 6, 5],
  ],
};
/** Three in ten sentences for each kind of number, and one for an address. */
const KIND_CYCLE: Kind[] = ['phone', 'ssn', 'card', 'phone', 'ssn', 'card', 'phone', 'ssn', 'card', 'email'];
const FIRST_NAMES = 'laura peter susan david karen martin helen oscar'.split(' ');
const LAST_NAMES = 'walker bishop turner foster morgan palmer hudson carter'.split(' ');
const DOMAINS = ['example dot com', 'gmail dot com', 'north wind dot org', 'city college dot co dot uk'];

/** `Y` is a year, `N` a number below 100, `H` one in the hundreds, and `D` an hour. */
const INNOCENT = [
  'The house sold for H thousand dollars in Y.',
  'It costs N dollars and N cents.',
  'She was born on March twelfth, Y.',
  'We won in Y, Y and Y.',
  'The train leaves at D thirty and arrives at D fifteen.',
  'The room is N by N feet.',
  'In Y, H people lived here.',
  'Sales rose N point D percent to N million dollars.',
  'The city has D million H thousand H people.',
  'Take H milligrams every D hours.',
  'The score was N to N.',
  'He served from Y to Y.',
  'Flight H boards at gate N.',
  'My card was charged H dollars.',
  'I bought this phone in Y.',
  'The sizes are N, N and N.',
  'We drove H miles in D hours.',
  'Social media use grew N percent since Y.',
  'Turn to page H, chapter N.',
  'They live at H Maple Street, apartment N.',
];

/** `count` sentences with a secret, and a third as many innocent ones. */
export function makeSentences(seed: number, count: number): Sentence[] {
  const dice = new Dice(seed);
  const used = { phone: 0, ssn: 0, card: 0, email: 0 };
  const sensitive = Array.from({ length: count }, (_, index): Sentence => {
    const kind = KIND_CYCLE[index % KIND_CYCLE.length];
    const { value, said } = kind === 'email' ? makeAddress(dice) : makeNumber(kind, dice);
    const carrier = CARRIERS[kind][used[kind]++ % CARRIERS[kind].length];
    return { text: fillIn(carrier, dice).replace('#', said), secret: { kind, value } };
  });
  const innocent = Array.from({ length: count / 3 }, (_, index) => fillIn(INNOCENT[index % INNOCENT.length], dice));
  return [...sensitive, ...innocent.map((text) => ({ text }))];
}

function fillIn(template: string, dice: Dice): string {
  const fillers: Record<string, () => string> = {
    Y: () => sayInPairs(String(dice.pick([dice.between(1950, 1999), dice.between(2010, 2025)]))),
    N: () => spellInteger(dice.between(11, 99)),
    H: () => spellInteger(dice.between(101, 999)),
    D: () => spellInteger(dice.between(2, 9)),
  };
  return template.replace(/\b[YNHD]\b/g, (letter) => fillers[letter]());
}

function makeAddress(dice: Dice): { value: string; said: string } {
  const names = [dice.pick(FIRST_NAMES), dice.pick(LAST_NAMES)];
  const mailbox = names.join(dice.pick([' dot ', ' underscore ', ' ']));
  return { value: names.join(''), said: `${mailbox} at ${dice.pick(DOMAINS)}` };
}

function makeNumber(kind: keyof typeof GROUP_SIZES, dice: Dice): { value: string; said: string } {
  const groups = dice
    .pick(GROUP_SIZES[kind])
    .map((size) => Array.from({ length: size }, () => dice.between(0, 9)).join(''));
  const say = dice.pick([saySingly, sayWithOh, sayWithOh, sayInPairs, sayInPairs, sayAsWhole]);
  const said = groups.map(say);
  const interruption = dice.pick(['', '', '', '', 'um, ', 'let me see, ', 'and then ']);
  said[said.length - 1] = interruption + said[said.length - 1];
  return { value: groups.join(''), said: said.join(dice.pick([', ', ', ', ' ', '. ', ' dash '])) };
}

function saySingly(digits: string): string {
  return [...digits].map((digit) => spellInteger(Number(digit))).join(' ');
}

function sayWithOh(digits: string): string {
  return saySingly(digits)
    .replaceAll('zero', 'oh')
    .replace(/\b(\w+) \1\b/g, 'double $1');
}

function sayInPairs(digits: string): string {
  const pairs = digits.match(/^\d(?=(?:\d\d)*$)|\d\d/g) ?? [];
  return pairs.map((pair) => (pair.startsWith('0') ? sayWithOh(pair) : spellInteger(Number(pair)))).join(' ');
}

function sayAsWhole(digits: string): string {
  return digits.startsWith('0') || digits.length > 4 ? saySingly(digits) : spellInteger(Number(digits));
}
