import { Dice } from '../dice.js';

/** What is repeated to make a long run: one character of each kind, and then the shortest words, sentences and lines. */
const UNITS = {
  letters: 'a',
  capitals: 'A',
  digits: '1',
  spaces: ' ',
  tabs: '\t',
  newlines: '\n',
  dots: '.',
  commas: ',',
  questionMarks: '?',
  colons: ':',
  hyphens: '-',
  quotes: '"',
  apostrophes: "'",
  openings: '([{<',
  closings: ')]}>',
  slashes: '/\\',
  symbols: '@#$%&*_+',
  han: '漢',
  wideStops: '。',
  // Of two classes and out of order, which normalisation has to sort.
  combiningMarks: '\u0301\u0323',
  emoji: '👩‍⚕️',
  dottedLetters: 'a.',
  words: 'a ',
  numbers: '1 ',
  numberWords: 'one ',
  denials: 'No. ',
  questions: 'Why? ',
  lines: 'S1: a\nS2: b\n',
};

/** Gives a text of about this length in UTF-16 units. */
export type Run = (length: number) => string;

/** Between two letters, so that trimming leaves the run, and a pattern that is anchored at the end fails late. */
function runOf(unit: string): Run {
  return (length) => `a${unit.repeat(Math.ceil(length / unit.length))}b`;
}

/** Runs of random kinds, each up to a share of the whole. */
function mixOf(seed: number, maxShare: number): Run {
  return (length) => {
    const dice = new Dice(seed);
    let text = 'a';
    while (text.length < length) {
      const unit = dice.pick(Object.values(UNITS));
      const room = Math.min(length - text.length, (length * maxShare * dice.between(1, 100)) / 100);
      text += unit.repeat(Math.ceil(room / unit.length));
    }
    return `${text}b`;
  };
}

export const RUNS: Record<string, Run> = {
  ...Object.fromEntries(Object.entries(UNITS).map(([name, unit]) => [name, runOf(unit)])),
  coarseMix: mixOf(1, 0.3),
  fineMix: mixOf(2, 0.002),
};
