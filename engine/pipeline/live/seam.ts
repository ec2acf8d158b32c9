import { endsSentence } from '../../text/punctuation.js';
import { withoutSentenceCapital, type NameTest } from '../../text/sentence-case.js';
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

/** For words that follow "vs." or the like, whose dot the model may have taken for a full stop. */
export function asRunningOn(words: Word[], isName: NameTest): Word[] {
  return words.map((word, index) => {
    // One letter is more likely a label, as in "A vs. B".
    if (index > 0 || lettersOf(word).length < 2) return word;
    const head = word.text.replace(/\.$/, '');
    return { ...word, text: withoutSentenceCapital(head, word.language, isName) + word.text.slice(head.length) };
  });
}

export function isSameWord(word: Word, other: Word | undefined): boolean {
  return other !== undefined && lettersOf(word) === lettersOf(other);
}
