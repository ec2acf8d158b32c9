import { isSpaced } from '../../text/join.js';
import { UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import { endsSentence, splitPunctuation } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';
import { continuesQuantity } from './quantities.js';

/** What a line may not be broken within: a word, or part of one that no line could hold. */
export interface Unit {
  text: string;
  startMs: number;
  endMs: number;
  /** What stands between it and the unit before, on one line. */
  space: '' | ' ';
  columns: number;
  /** How badly a break after it reads, as one of `BREAK_COSTS`. */
  breakCost: number;
  /** The word that it is, or is the first part of. */
  starts?: Word;
}

/** Only their order and rough proportions matter. They are weighed against the costs in breaks.ts. */
export const BREAK_COSTS = { sentence: 0, clause: 3, pause: 4, beforeLink: 7, plain: 12, afterLink: 30, bound: 100 };
/** A gap between words that is heard as a pause. */
const PAUSE_MS = 300;

const WIDE = /[\p{sc=Han}\p{sc=Hangul}\u3001-\u30ff\uff01-\uff60]/u;
/** A character with its accents. The bound keeps a pile of accents from outgrowing a line. */
const CHARACTER = /.\p{M}{0,8}/gsu;
/** Closing marks, and the small kana and length mark that Japanese never starts a line with. */
const NO_LINE_START = /^[\p{Terminal_Punctuation}\p{Pe}ぁぃぅぇぉっゃゅょァィゥェォッャュョー々]/u;
/** Particles, which belong to the word before them. */
const PARTICLE = /^(?:[はがをにでとのもへ的了吗呢吧]|から|まで|です|ます)\p{P}*$/u;

const wordSet = (words: string): Set<string> => new Set(words.split(' '));
const ARTICLES = new Map(
  Object.entries({
    en: wordSet('a an the my your our their its mr. mrs. ms. dr.'),
    es: wordSet('el la los las un una unos unas del al'),
    fr: wordSet('le la les un une des du au aux'),
    de: wordSet('der die das den dem des ein eine einen einem einer eines'),
    it: wordSet('il lo la i gli le un uno una'),
    pt: wordSet('o a os as um uma'),
    nl: wordSet('de het een'),
  }),
);
/** Conjunctions and prepositions, which open a phrase. */
const LINKS = new Map(
  Object.entries({
    en: wordSet(
      'and but or because if when while which who that to of in on at for with from by as into than across between through without near i',
    ),
    es: wordSet('y o pero porque que si cuando de en con por para a'),
    fr: wordSet('et ou mais que qui si quand de à en dans avec pour par sur'),
    de: wordSet('und oder aber weil dass wenn in mit von zu für'),
    it: wordSet('e o ma che perché se di a in con per da'),
    pt: wordSet('e ou mas que porque se de em com por para'),
    nl: wordSet('en of maar omdat dat als van in met voor'),
  }),
);

/** Each word's text is on one line, and not blank. */
export function unitsOf(words: readonly Word[], maxColumns: number, keepsNames: boolean = false): Unit[] {
  return words.flatMap((word, index) => {
    const parts = splitToFit(word.text, maxColumns);
    const timeAt = (part: number): number =>
      Math.round(word.startMs + ((word.endMs - word.startMs) * part) / parts.length);
    return parts.map((text, part): Unit => ({
      text,
      startMs: timeAt(part),
      endMs: timeAt(part + 1),
      space: part === 0 && index > 0 && isSpaced(words[index - 1].text, word.text) ? ' ' : '',
      columns: columnsOf(text),
      breakCost: part === parts.length - 1 ? breakCostAfter(words, index, keepsNames) : BREAK_COSTS.plain,
      starts: part === 0 ? word : undefined,
    }));
  });
}

export function columnsOf(text: string): number {
  return [...text].reduce((sum, character) => sum + (WIDE.test(character) ? 2 : 1), 0);
}

export function splitToFit(text: string, maxColumns: number): string[] {
  if (columnsOf(text) <= maxColumns) return [text];
  const parts = [''];
  for (const [character] of text.matchAll(CHARACTER)) {
    if (columnsOf(parts[parts.length - 1] + character) > maxColumns) parts.push('');
    parts[parts.length - 1] += character;
  }
  return parts.map((part) => part.trim()).filter((part) => part !== '');
}

function breakCostAfter(words: readonly Word[], index: number, keepsNames: boolean): number {
  const [word, next] = [words[index], words.at(index + 1)];
  if (!next || next.breakBefore) return BREAK_COSTS.sentence;
  if (NO_LINE_START.test(next.text)) return BREAK_COSTS.bound;
  const pieces = splitPunctuation(word);
  const closing = pieces.slice(pieces.findIndex(({ kind }) => kind === 'word') + 1);
  // Speech that trails off is as good a place for a break.
  if (closing.some(({ text }) => endsSentence(text) || text === '…')) return BREAK_COSTS.sentence;
  if (closing.length > 0) return BREAK_COSTS.clause;

  // SRT names no language. The English lists are then the best guess, and match little in other languages.
  const isIn = (table: typeof LINKS, { language, text }: Word): boolean =>
    table
      .get(language === UNDETERMINED_LANGUAGE ? 'en' : language.split('-')[0])
      ?.has(text.toLowerCase().replace(/^\p{P}+/u, '')) ?? false;
  if (isIn(ARTICLES, word)) return BREAK_COSTS.bound;
  // `in` and `a` are also the symbols of units.
  if (!isIn(LINKS, next) && !isIn(ARTICLES, next) && continuesQuantity(words, index)) return BREAK_COSTS.bound;
  if (isIn(LINKS, word) || PARTICLE.test(next.text)) return BREAK_COSTS.afterLink;
  if (keepsNames && isWithinName(word, next)) return BREAK_COSTS.afterLink;
  if (next.startMs - word.endMs >= PAUSE_MS) return BREAK_COSTS.pause;
  return isIn(LINKS, next) || PARTICLE.test(word.text) ? BREAK_COSTS.beforeLink : BREAK_COSTS.plain;
}

/** As in `Pearl Buck`. German gives every noun a capital. */
function isWithinName(word: Word, next: Word): boolean {
  return !word.language.startsWith('de') && [word, next].every(({ text }) => /^\p{Lu}\p{Ll}/u.test(text));
}
