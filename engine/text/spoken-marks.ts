import { lettersOf, type Word } from './word.js';

export type SpokenMark =
  /** `stop` takes the place of the model's mark after a word. `open` and `close` are quotes and brackets. */
  | { role: 'stop' | 'open' | 'close'; text: string }
  /** Makes one word of its neighbours. */
  | { role: 'join'; text: string }
  | { role: 'break'; text: NonNullable<Word['breakBefore']> };

const PHRASES: [SpokenMark, string][] = [
  [{ role: 'stop', text: ',' }, 'comma'],
  [{ role: 'stop', text: '.' }, 'period, full stop'],
  [{ role: 'stop', text: '?' }, 'question mark'],
  [{ role: 'stop', text: '!' }, 'exclamation mark, exclamation point'],
  [{ role: 'stop', text: ':' }, 'colon'],
  [{ role: 'stop', text: ';' }, 'semi colon'],
  [{ role: 'stop', text: '…' }, 'ellipsis'],
  [{ role: 'stop', text: '—' }, 'dash, em dash'],
  [{ role: 'open', text: '"' }, 'open quote, open quotes, begin quote'],
  [{ role: 'close', text: '"' }, 'close quote, close quotes, closed quote, end quote, unquote'],
  [{ role: 'open', text: '(' }, 'open parenthesis, open parentheses, open paren, open bracket'],
  [{ role: 'close', text: ')' }, 'close parenthesis, close parentheses, close paren, close bracket'],
  [{ role: 'join', text: '/' }, 'slash, forward slash'],
  [{ role: 'join', text: '-' }, 'hyphen'],
  [{ role: 'break', text: 'line' }, 'new line, next line'],
  [{ role: 'break', text: 'paragraph' }, 'new paragraph, next paragraph'],
];
/** Without spaces, because the model also writes `newline` and `full-stop`. */
const MARKS = new Map(
  PHRASES.flatMap(([mark, phrases]) => phrases.split(', ').map((phrase) => [phrase.replace(' ', ''), mark] as const)),
);
const PHRASE_WORDS = new Set([...MARKS.keys(), ...PHRASES.flatMap(([, phrases]) => phrases.split(/,? /))]);

const DETERMINER = /^(?:a|an|the|my|your|our|their|its|each|every|another)$/;
/** The neighbours that make an ordinary noun of a mark's name. */
const NOUN_USES = new Map(
  Object.entries({
    period: { before: /^(?:grace|trial|waiting|notice|billing|cooling|menstrual|same|short|long|his)$/, after: /^of$/ },
    colon: { before: /^(?:sigmoid|ascending|descending|transverse|his)$/, after: /^(?:cancer|polyps?|surgery)$/ },
    slash: { before: /^(?:to|will|would)$/, after: /^(?:wounds?|marks?|prices|costs)$/ },
    dash: { before: /^(?:mad|meter|metre|yard|to)$/, after: /^(?:of|cam)$/ },
  }),
);

export function mayNameMark(word: Word): boolean {
  return word.language === 'en' && PHRASE_WORDS.has(lettersOf(word));
}

/** The mark whose name begins at `index`, unless that is used as a noun: "a comma", "period of time". */
export function spokenMarkAt(
  words: readonly Word[],
  index: number,
  previous: Word | undefined,
): { mark: SpokenMark; wordCount: number } | undefined {
  for (const wordCount of [2, 1]) {
    const phrase = words.slice(index, index + wordCount);
    const name = phrase.map(lettersOf).join('');
    const mark = MARKS.get(name);
    if (!mark || phrase.length < wordCount || !phrase.every(mayNameMark)) continue;

    const isOpenEnded = (word: Word | undefined): word is Word => word !== undefined && !/\p{P}$/u.test(word.text);
    const next = words.at(index + wordCount);
    // "Plan A" and "vitamin A" end in no article.
    const before = isOpenEnded(previous) && previous.text !== 'A' ? lettersOf(previous) : '';
    const after = next && isOpenEnded(phrase.at(-1)) ? lettersOf(next) : '';
    const uses = NOUN_USES.get(name);
    const isNoun = DETERMINER.test(before) || uses?.before.test(before) || uses?.after.test(after);
    return isNoun ? undefined : { mark, wordCount };
  }
  return undefined;
}
