import { isOrdinaryWord, NOUN_PHRASE_WORDS } from './mark-nouns.js';
import { endsSentence } from './punctuation.js';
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

/** How many words after a name bear on whether it is a mark. */
export const LOOKAHEAD_WORDS = 2;

export interface MarkName {
  mark: SpokenMark;
  wordCount: number;
}

type Spelling = Pick<Word, 'text' | 'language'>;

export function mayNameMark(word: Spelling): boolean {
  return word.language === 'en' && PHRASE_WORDS.has(lettersOf(word));
}

/** Whether they are meant as marks or as ordinary words. */
export function countMarkNames(words: readonly Spelling[]): number {
  let count = 0;
  for (let index = 0; index < words.length; index++) {
    const named = markNameAt(words, index);
    if (!named) continue;
    count++;
    index += named.wordCount - 1;
  }
  return count;
}

/**
 * For each word, the mark whose name begins there, unless that is an ordinary word: "a comma", "her last period".
 * `before` holds the words that led up to these.
 */
export function findSpokenMarks(
  words: readonly Word[],
  before: readonly Word[],
  areAllMarksSpoken: boolean,
): (MarkName | undefined)[] {
  const all = [...before, ...words];
  const found: (MarkName | undefined)[] = [];
  let stopEnd = -1;
  for (let index = 0; index < all.length; index++) {
    // A name in `before` is read as it was then, with nothing after it.
    const heard = index < before.length ? before : all;
    const named = markNameAt(heard, index);
    if (!named) continue;
    const end = index + named.wordCount;
    const nextMark = markNameAt(heard, end)?.mark;
    const isWord = isOrdinaryWord({
      name: heard.slice(index, end).map(lettersOf).join(''),
      ...clauseBefore(heard, index),
      first: heard[index],
      last: heard[end - 1],
      next: heard.at(end),
      afterNext: heard.at(end + 1),
      precedesBreakName: nextMark?.role === 'break',
      areAllMarksSpoken,
      followsSpokenStop: stopEnd === index,
      // A dash may follow another mark, to start an item of a list.
      precedesStopName: nextMark?.role === 'stop' && nextMark.text !== '—',
    });
    if (!isWord) found[index] = named;
    if (!isWord && endsClause(named.mark)) stopEnd = end;
    index = end - 1;
  }
  return found.slice(before.length);
}

function markNameAt(words: readonly Spelling[], index: number): MarkName | undefined {
  for (const wordCount of [2, 1]) {
    const phrase = words.slice(index, index + wordCount);
    if (phrase.length < wordCount || !phrase.every(mayNameMark)) continue;
    const mark = MARKS.get(phrase.map(lettersOf).join(''));
    if (mark) return { mark, wordCount };
  }
  return undefined;
}

function endsClause({ role }: SpokenMark): boolean {
  return role === 'stop' || role === 'break';
}

/** Earlier names count whether or not they were marks, so that no decision depends on words beyond the context. */
function clauseBefore(words: readonly Word[], index: number): { clause: Word[]; isWholeClause: boolean } {
  const clause: Word[] = [];
  for (let at = index - 1; at >= 0; at--) {
    if (clause.length === NOUN_PHRASE_WORDS) return { clause, isWholeClause: false };
    const pair = at > 0 ? markNameAt(words, at - 1) : undefined;
    const named = pair?.wordCount === 2 ? pair : markNameAt(words, at);
    if (clause.length > 0 && ((named && endsClause(named.mark)) || endsSentence(words[at].text))) break;
    clause.push(words[at]);
  }
  return { clause, isWholeClause: true };
}
