import { valueOfNumberWord } from '../numbers/names.js';
import { lettersOf, type Word } from '../word.js';

/** These stand within a number, a range or a blood pressure. */
const JOINER = /^(?:point|and|over|to)$/;
const ENDS_IN_DIGIT = /\p{Nd}[.,…-]*$/u;
const STARTS_WITH_DIGIT = /^[.,…-]*\p{Nd}/u;

/** Whether more of a number may follow. A full stop says nothing, since the model closes every utterance with one. */
export function endsInNumber(words: readonly Word[]): boolean {
  const hasJoiner = isJoiner(words.at(-1));
  const last = words.at(hasJoiner ? -2 : -1);
  if (!last) return false;
  // "This one" is far more common than a pause within "one hundred".
  if (lettersOf(last) === 'one' && !hasJoiner) return isNumberWord(words.at(-2));
  return ENDS_IN_DIGIT.test(last.text) || isNumberWord(last);
}

export function startsWithNumber(words: readonly Word[]): boolean {
  const first = words.at(isJoiner(words.at(0)) ? 1 : 0);
  return STARTS_WITH_DIGIT.test(first?.text ?? '') || isNumberWord(first);
}

function isJoiner(word: Word | undefined): boolean {
  return word !== undefined && JOINER.test(lettersOf(word));
}

function isNumberWord(word: Word | undefined): boolean {
  if (!word) return false;
  const [head] = word.text.split('-');
  return valueOfNumberWord(lettersOf({ text: head }), word.language) !== undefined;
}
