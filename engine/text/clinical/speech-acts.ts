import { joinWords } from '../join.js';
import { valueOfNumberWord } from '../numbers/names.js';
import { lettersOf, type Word } from '../word.js';

const anyOf = (words: string): RegExp => new RegExp(`^(?:${words.replaceAll(', ', '|')})(?: |$)`);

const FILLER = /^(?:u+[hm]+|erm?|em|e+h|a+h+|oh+|h+m+|mmm+|)$/;
/** They open a sentence and add nothing to it. */
const OPENER = /^(?:ok|okay|so|and|well|alright|now)$/;
/** In words. */
const STAMMER_LENGTHS = [3, 2, 1];
const ACKNOWLEDGEMENT =
  /^(?:(?:ok|okay|right|all|alright|sure|fine|good|great|excellent|lovely|perfect|cool|thanks|thank|you|very|much|i|see|so|and|well|dear|yeah|yes|yep|mm|mmhmm|mhm|uhhuh)(?: |$))*$/;
const INTERROGATIVE = new RegExp(
  '^(?:any(?:thing|one|body)?|(?:do|does|did|have|has|are|is|was|were|can|could|would|will) (?:you|your|it|there|that|this|they|he|she|any\\w*)|' +
    '(?:what|how|when|where|who|why)(?:s| about| is| are| do| does| did| long| often| many| much| was| were| kind| sort| have)|whereabouts|tell me)(?: |$)',
);
const AFFIRMATION = anyOf('yes, yeah, yep, mmhmm, mhm, uhhuh, i do, i have, i am, sometimes, a bit, a little');
const DENIAL = anyOf(
  'no, nope, nah, not, never, none, nothing, neither, i (?:dont|havent|didnt|do not|did not|have not|have never|am not), ive never, im not',
);
const NEGATION =
  /\b(?:no|nope|nah|not|never|none|nothing|neither|nor|without|den(?:y|ies|ied)|negative|cannot|(?:do|does|did|has|have|had|is|are|was|were|ca|could|wo|would|should)nt)\b/;
/** What starts so qualifies the sentence before it, which could be false alone. */
const QUALIFIER = anyOf(
  'but, actually, i mean, only, except, which, because, or, although, though, sorry, wait, unless, if not, otherwise, at least',
);

/** Without fillers, opening words such as "so", and stammered repeats. Nothing that could deny or count goes. */
export function withoutFillers(sentence: readonly Word[]): Word[] {
  // "ER" is a place, and after a number "oh" is a zero.
  const spoken = sentence.filter(
    (word, index) => !FILLER.test(lettersOf(word)) || /^\p{Lu}{2}/u.test(word.text) || isZeroAt(sentence, index),
  );
  const letters = spoken.map(lettersOf);
  const start = letters.findIndex((word) => !OPENER.test(word));
  const kept: Word[] = [];
  for (let index = Math.max(0, start); index < spoken.length;) {
    const repeats = (length: number): boolean =>
      letters
        .slice(index, index + length)
        .every((word, place) => word === letters[index + length + place] && !mayCount(word));
    const isAside =
      letters[index] === 'you' &&
      spoken.at(index + 1)?.text === 'know,' &&
      !/^(?:do|did|if|as|let)$/.test(letters[index - 1]);
    const skipped = isAside ? 2 : STAMMER_LENGTHS.find(repeats);
    if (!skipped) kept.push(spoken[index]);
    index += skipped ?? 1;
  }
  return kept;
}

/** "Two two" may be a number. */
function mayCount(word: string): boolean {
  return /\d|^oh$/.test(word) || valueOfNumberWord(word, 'en') !== undefined;
}

function isZeroAt(sentence: readonly Word[], index: number): boolean {
  const before = index > 0 ? lettersOf(sentence[index - 1]) : '';
  return lettersOf(sentence[index]) === 'oh' && (before === 'point' || (before !== 'oh' && mayCount(before)));
}

/** In lower case, without marks. */
function plainOf(sentence: readonly Word[]): string {
  return withoutFillers(sentence).map(lettersOf).join(' ');
}

/** "Mm-hmm." or "OK, great." */
export function isAcknowledgement(sentence: readonly Word[]): boolean {
  return ACKNOWLEDGEMENT.test(plainOf(sentence));
}

/** By its words, since a recogniser may leave out the question mark. */
export function opensAsQuestion(sentence: readonly Word[]): boolean {
  return INTERROGATIVE.test(plainOf(sentence));
}

export function isQuestion(sentence: readonly Word[]): boolean {
  return (joinWords(sentence).includes('?') && !isAcknowledgement(sentence)) || opensAsQuestion(sentence);
}

/** "Is that right?" asks about the sentence before it. */
export function asksToConfirm(sentence: readonly Word[]): boolean {
  return /^(?:is|have i got|does) (?:that|this)(?: all| sound)? (?:right|correct|true)$/.test(plainOf(sentence));
}

export function asksToRepeat(sentence: readonly Word[]): boolean {
  return /^(?:sorry|pardon|what|say (?:that )?again)(?: (?:sorry|me|what))?$/.test(plainOf(sentence));
}

export function opensWithYes(sentence: readonly Word[]): boolean {
  return AFFIRMATION.test(plainOf(sentence)) && !opensWithNo(sentence);
}

export function opensWithNo(sentence: readonly Word[]): boolean {
  return DENIAL.test(plainOf(sentence));
}

export function qualifies(sentence: readonly Word[]): boolean {
  return QUALIFIER.test(plainOf(sentence));
}

export function hasNegation(text: string): boolean {
  return NEGATION.test(lettersOf({ text: text.replace(/\p{Pd}/gu, ' ') }));
}
