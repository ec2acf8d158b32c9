import { joinWords } from '../join.js';
import { valueOfNumberWord } from '../numbers/names.js';
import { endsSentence } from '../punctuation.js';
import { isDoubtful, lettersOf, type Word } from '../word.js';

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
    '(?:what|how|when|where|who|why)(?:s| about| is| are| do| does| did| long| often| many| much| was| were| kind| sort| have)|whereabouts|tell me|(?:please )?ask (?:him|her|them|if|whether|how|what|when))(?: |$)',
);
const AFFIRMATION = anyOf(
  'yes, (?:he|she|they) (?:says?|said) yes, yup, yeah, yep, mmhmm, mhm, uhhuh, i do, i have, i am, sometimes, a bit, a little',
);
const DENIAL = anyOf(
  'no, nope, nah, (?:he|she|they) (?:says?|said) no, not, never, none, nothing, neither, i (?:dont|havent|didnt|do not|did not|have not|have never|am not), ive never, im not',
);
const NEGATION =
  /\b(?:no|nope|nah|not|never|none|nothing|neither|nor|without|den(?:y|ies|ied)|negative|cannot|(?:do|does|did|has|have|had|is|are|was|were|ca|could|wo|would|should)nt)\b/;
/** What starts so qualifies the sentence before it, which could be false alone. */
const QUALIFIER = anyOf(
  'but, actually, i mean, only, except, which, because, or, although, though, sorry, wait, unless, if not, otherwise, at least, ' +
    'however, cause, especially, apart from, as long as, until, provided',
);
const CORRECTION = new RegExp(
  '\\b(?:i meant|correction|my mistake|misspoke|misread|did i say|i should say|on reflection|oops|apologies|(?:was|thats|the|it|that) wrong|beg your pardon|scratch that|' +
    'make (?:that|it) (?!worse|better|easier|hard)|change that|should have said|second thoughts?|i tell a lie|take that back|forget that|ignore that)|' +
    '^(?:no )?(?:sorry(?! to| about| for| that| i(?: didnt| cant| missed))|actually|wait|hang on|hold on|in fact|or rather|come to think)\\b',
);
/** These are common in talk that corrects nothing. */
const REVISION = /\b(?:sorry|actually|instead|rather|i mean|i said|should be|in fact|after all)\b|^no\b/;
const YES_OR_NO_QUESTION = /^(?!(?:what|how|when|where|who|why|which|tell)(?:s|abouts)?\b)/;
/** What a recogniser makes of a lone "no" or "yes". */
const NEAR_YES_OR_NO = /^(?:now|know|known|nor|note|noah|nose|node|snow|new|go|low|so|yet|yours|guess|jess|yas)$/;
const OPEN_END = /(?:^| )(?:and|but|or|the|a|an|your|my|because|if|is|for example)$/;
const MAIN_CLAUSE =
  /\b(?:come|go|call|ring|phone|take|see|book|stop|contact|let|bring|try|use|then|please|should|need|must|will|would|can|ill|well|id)\b/;
const TAG = /, (?:ok|okay|all right|alright|yeah)\?$/i;

/** Without fillers, opening words such as "so", and stammered repeats. Nothing that could deny or count goes. */
export function withoutFillers(sentence: readonly Word[]): Word[] {
  // "ER" is a place, and after a number "oh" is a zero.
  const spoken = sentence.filter(
    (word, index) => !FILLER.test(lettersOf(word)) || /^\p{Lu}{2}/u.test(word.text) || isZeroAt(sentence, index),
  );
  const letters = spoken.map(lettersOf);
  // "We'll" is not "well", and a doubtful "Now," may be a "No,".
  const start = letters.findIndex(
    (word, index) =>
      !OPENER.test(word) || /['’]ll/.test(spoken[index].text) || (word === 'now' && isDoubtful(spoken[index])),
  );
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
  const isMarked = joinWords(sentence).includes('?') && !doubtsOwnWords(sentence);
  return (isMarked && !isAcknowledgement(sentence)) || opensAsQuestion(sentence);
}

/** "Did I say four?" opens a correction. */
function doubtsOwnWords(sentence: readonly Word[]): boolean {
  return plainOf(sentence).startsWith('did i say');
}

/** "Is that right?" asks about the sentence before it. */
export function asksToConfirm(sentence: readonly Word[]): boolean {
  return /^(?:is|have i got|does) (?:that|this)(?: all| sound)? (?:right|correct|true)$/.test(plainOf(sentence));
}

/** It goes on with a question: "Does it spread? For example to your back." */
export function givesExample(sentence: readonly Word[]): boolean {
  return /^(?:for (?:example|instance)|such as|things like|like)\b/.test(plainOf(sentence));
}

export function asksToRepeat(sentence: readonly Word[]): boolean {
  return /^(?:sorry|pardon|what|say (?:that )?again)(?: (?:sorry|me|what))?$/.test(plainOf(sentence));
}

export function opensWithYes(sentence: readonly Word[]): boolean {
  return AFFIRMATION.test(plainOf(sentence)) && !opensWithNo(sentence);
}

export function opensWithNo(sentence: readonly Word[]): boolean {
  return DENIAL.test(plainOf(sentence).replace(/^mm /, ''));
}

/** "Take it with food, OK?" */
export function endsInTag(sentence: readonly Word[]): boolean {
  return TAG.test(joinWords(sentence)) && !opensAsQuestion(sentence);
}

/** The word that opens an answer, if it stands where a yes or no is due and only sounds like one. */
export function misheardAnswerOf(question: readonly Word[], answer: readonly Word[]): Word | undefined {
  const spoken = answer.filter((word) => !FILLER.test(lettersOf(word)));
  const first = spoken.at(0);
  if (!first || !NEAR_YES_OR_NO.test(lettersOf(first)) || !YES_OR_NO_QUESTION.test(plainOf(question))) return undefined;
  const isAlone = spoken.length === 1 || (/[,.]$/.test(first.text) && lettersOf(first) !== 'so');
  return isAlone && !question.some((word) => lettersOf(word) === lettersOf(first)) ? first : undefined;
}

/** "Any fever, cough or rash?" asks about three things. */
export function listedThingsOf(question: readonly Word[]): Word[][] {
  const words = withoutFillers(question);
  const isConjunction = (word: Word): boolean => /^(?:or|and)$/.test(lettersOf(word));
  if (!words.some(isConjunction)) return [words];
  const things: Word[][] = [[]];
  for (const word of words) {
    things[things.length - 1].push(word);
    if (isConjunction(word) || word.text.endsWith(',')) things.push([]);
  }
  return things;
}

/** "Sorry, I meant twice a day." */
export function corrects(sentence: readonly Word[]): boolean {
  return CORRECTION.test(plainOf(sentence));
}

export function mayCorrect(sentence: readonly Word[]): boolean {
  return REVISION.test(plainOf(sentence));
}

/** Whether its sense is still open: it was interrupted, or a pause after "If it gets worse" was written as a full stop. */
export function breaksOff(sentence: readonly Word[]): boolean {
  const plain = plainOf(sentence);
  const isCondition = /^(?:however |but )?(?:if|unless)\b/.test(plain) && !MAIN_CLAUSE.test(plain);
  return (
    !endsSentence(sentence[sentence.length - 1].text) || OPEN_END.test(plain) || isCondition || doubtsOwnWords(sentence)
  );
}

export function qualifies(sentence: readonly Word[]): boolean {
  return QUALIFIER.test(plainOf(sentence));
}

export function hasNegation(text: string): boolean {
  return NEGATION.test(lettersOf({ text: text.replace(/\p{Pd}/gu, ' ') }));
}
