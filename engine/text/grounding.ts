import { valueOfNumberWord } from './numbers/names.js';
import { fold } from './unicode.js';

/** "Vomiting" bears out "vomited", but "hypertension" not "hypotension". */
const ENDINGS = /(?:ing|ed|es|s|ly|ness|e)$/;
/** A note may use these of anyone. */
const ROLE_WORDS = new Set(['patient', 'doctor', 'dr', 'speaker', 'clinician', 'i']);

export interface WordTests {
  /** Whether a word that opens a sentence is a name. */
  isName: (word: string) => boolean;
  /** Whether a word in lower case is rare, as the names of drugs and diseases are. */
  isRare: (word: string) => boolean;
}

/** Whether `source` has every number, name and rare word of `statement`. It cannot tell that the statement is true. */
export function isBorneOut(statement: string, source: string, { isName, isRare }: WordTests): boolean {
  const numbers = new Set(numbersOf(source, true));
  if (!numbersOf(statement, false).every((value) => numbers.has(value))) return false;
  const stemOf = (word: string): string => fold(word).replace(ENDINGS, '');
  const stems = new Set(source.match(/[\p{L}\p{M}]+/gu)?.map(stemOf));
  return [...statement.matchAll(/[\p{L}\p{M}]+/gu)].every(({ 0: word, index }) => {
    const opensSentence =
      /(?:^|[.?!:])[\s"“]*$/.test(statement.slice(0, index)) &&
      !/\b(?:Dr|Mr|Mrs|Ms)\.\s*$/.test(statement.slice(0, index));
    const isNamed = /^\p{Lu}/u.test(word) && (!opensSentence || isName(word));
    const needsSource = !ROLE_WORDS.has(word.toLowerCase()) && (isNamed || isRare(word.toLowerCase()));
    return !needsSource || stems.has(stemOf(word));
  });
}

/** In figures or in English words. "Twenty five" is 25, and with `withParts` also 20 and 5. */
function numbersOf(text: string, withParts: boolean): number[] {
  const tokens =
    fold(text)
      .replace(/(?<=\d),(?=\d{3}\b)/g, '')
      .match(/\d+(?:\.\d+)?|\.\d+|\p{L}+|[,;.]/gu) ?? [];
  const often = new Map(Object.entries({ once: 1, twice: 2, half: 0.5, couple: 2 }));
  const values: number[] = [];
  let run: number | undefined;
  for (const [index, token] of tokens.entries()) {
    if (token === 'and' && run !== undefined && run % 100 === 0) continue;
    const scale = token === 'hundred' ? 100 : token === 'thousand' ? 1000 : undefined;
    const isFigure = /\d/.test(token);
    const value = isFigure ? Number(token) : (scale ?? valueOfNumberWord(token, 'en') ?? often.get(token));
    const joins =
      run !== undefined &&
      value !== undefined &&
      !isFigure &&
      !/\d/.test(tokens[index - 1]) &&
      (scale !== undefined || (run >= 20 && run % 10 === 0 && value < (run % 100 === 0 ? 100 : 10)));
    if (joins && !withParts) values.pop();
    run = joins ? (scale ? Number(run) * scale : Number(run) + value) : value;
    if (run !== undefined) values.push(run, ...(withParts && value !== undefined ? [value] : []));
  }
  return values;
}
