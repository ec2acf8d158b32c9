import { endsSentence } from '../../text/punctuation.js';
import { lettersOf, type Word } from '../../text/word.js';

/** Not of a word such as "mL". */
const LOWER_CASE_INITIAL = /^\p{Ll}(?!\p{Lu})/u;

/** Makes an utterance's own words follow the last final. `heard` has the words of its lead too, and then its own. */
export function mendSeam(lastFinal: Word | undefined, heard: Word[], own: Word[]): Word[] {
  if (!lastFinal || own.length === 0) return own;
  const lastOfLead = heard[heard.length - own.length - 1] as Word | undefined;
  // The lead's last word can be timed past the seam. One that was really said again is there twice.
  const hasSlipped =
    own.length > 1 && lastOfLead !== undefined && isSameWord(own[0], lastFinal) && !isSameWord(lastOfLead, lastFinal);
  const [first, ...rest] = hasSlipped ? own.slice(1) : own;
  // This reading may have run on where the last final closed its sentence.
  const text = endsSentence(lastFinal.text)
    ? first.text.replace(LOWER_CASE_INITIAL, (letter) => letter.toUpperCase())
    : first.text;
  return [{ ...first, text }, ...rest];
}

export function isSameWord(word: Word, other: Word | undefined): boolean {
  return other !== undefined && lettersOf(word) === lettersOf(other);
}
