// Shortens what a statement quotes without changing what it says. Its evidence keeps every word.
import { joinWords } from '../join.js';
import { lettersOf, type Word } from '../word.js';
import { contentWordsOf, isAmount, isEmptyWord, subjectOf } from './content.js';
import { type Exchange, roleOf } from './exchanges.js';
import { hasNegation, isQuestion, opensWithNo, opensWithYes, withoutFillers } from './speech-acts.js';

const PADDING = /^(?:basically|obviously|literally|essentially|yknow|ok|okay|yeah|like)$/;
/** After these, "like" and "OK" carry meaning. */
const BEFORE_MEANT_WORD = /^(?:feels?|felt|looks?|sounds?|seems?|is|was|are|its|thats|im|be|not|i|id|would|dont)$/;
/** Whole clauses, between commas. */
const ASIDE = new RegExp(
  '^(?:(?:and|so|just|well) )*(?:|i mean|you know|you see|lets say|let me see|kind of|sort of|sir|madam|please|if you dont mind|to be honest|' +
    'if thats (?:ok|okay|all right|alright)|as i (?:said|say|mentioned)|excuse me|by that i mean|can i (?:just )?ask|' +
    'before (?:i|we) go any further|excellent|fantastic|brilliant|lovely|great|perfect|hi|hey|hello|good (?:morning|afternoon)(?: sir)?)$',
);
/** A clause that ends so, and says nothing yet, was broken off. */
const FALSE_START_END =
  /^(?:i|im|ive|you|youve|youre|we|its|theres|thats|the|a|an|my|your|is|are|do|have|any|what|and)$/;
const CLAUSE_START =
  /^(?:i|im|ive|id|ill|you|youve|youre|we|it|its|theres|thats|is|are|do|does|did|have|has|can|what|how)$/;
const MAX_FALSE_START_WORDS = 4;
const HEDGE = /\b(?:think|guess|suppose|maybe|may|might|if)\b/;
/** Questions that only invite the patient to speak. */
const INVITATION =
  /\b(?:(?:can|may) i (?:help|do for)|what brings you|what seems to be|tell me (?:a (?:little )?(?:bit )?)?more|anything else|describe|what do you mean)\b/i;
const MIN_SELF_CONTAINED_WORDS = 2;

/** The sentences to quote. A question goes if it is put again, or if its answer says all that it asked. */
export function sentencesToQuote({ prompt, reply }: Exchange): Word[][] {
  const told = contentWordsOf(reply.flat());
  const isSelfContained = told.length >= MIN_SELF_CONTAINED_WORDS;
  const isNeedless = (sentence: Word[], index: number): boolean => {
    if (!isQuestion(sentence) || roleOf(sentence) !== 'doctor') return false;
    const asked = subjectOf(withoutFillers(sentence));
    const next = prompt.at(index + 1);
    if (next && isQuestion(next)) {
      const later = contentWordsOf(next);
      if (later.length > 0 && asked.every((word) => later.includes(word))) return true;
    }
    // A yes or no is to the last question, and would seem to be to the one before it.
    if (!next && prompt.length > 1 && (opensWithYes(reply[0]) || opensWithNo(reply[0]))) return false;
    if (asked.length === 0) return isSelfContained && INVITATION.test(joinWords(sentence));
    return isSelfContained && !sentence.some(isAmount) && asked.every((word) => told.includes(word));
  };
  return [...prompt.filter((sentence, index) => !isNeedless(sentence, index)), ...reply];
}

/** Without fillers, padding, asides and false starts. */
export function tidied(sentence: readonly Word[]): Word[] {
  const clauses = clausesOf(withoutPadding(withoutFillers(sentence)));
  const kept = clauses.filter((clause, index) => !isAside(clause) && !isFalseStart(clause, clauses.at(index + 1)));
  if (kept.length === 0) return clauses.flat();
  const words = kept.flat();
  return kept.at(-1) === clauses.at(-1) ? words : withEndOf(words, clauses[clauses.length - 1]);
}

function clausesOf(words: readonly Word[]): Word[][] {
  const clauses: Word[][] = [];
  for (const [index, word] of words.entries()) {
    if (index === 0 || words[index - 1].text.endsWith(',')) clauses.push([]);
    clauses[clauses.length - 1].push(word);
  }
  return clauses;
}

function lettersOfClause(clause: readonly Word[]): string {
  return clause.map(lettersOf).join(' ');
}

function isAside(clause: readonly Word[]): boolean {
  return ASIDE.test(lettersOfClause(clause));
}

/** "Have you, are you working?" and "It's quite, it's quite sore." */
function isFalseStart(clause: readonly Word[], next: readonly Word[] | undefined): boolean {
  if (!next || clause.some(isAmount)) return false;
  const plain = lettersOfClause(clause);
  if (`${lettersOfClause(next)} `.startsWith(`${plain} `)) return true;
  return (
    clause.length <= MAX_FALSE_START_WORDS &&
    clause.every(isEmptyWord) &&
    !hasNegation(plain) &&
    !opensWithYes(clause) &&
    !HEDGE.test(plain) &&
    FALSE_START_END.test(lettersOf(clause[clause.length - 1])) &&
    CLAUSE_START.test(lettersOf(next[0]))
  );
}

/** A yes stays where it opens the sentence or stands beside a no. */
function withoutPadding(words: readonly Word[]): Word[] {
  const keepsYes = hasNegation(joinWords(words));
  let kept: Word[] = [];
  for (const [index, word] of words.entries()) {
    const [letters, before, isLast] = [lettersOf(word), kept.at(-1), index === words.length - 1];
    const isSetOff = isLast ? before?.text.endsWith(',') : word.text.endsWith(',') || letters.endsWith('ly');
    const isMeant =
      letters === 'yeah'
        ? !before || keepsYes || (isLast && !opensWithYes(words))
        : before !== undefined && !letters.endsWith('ly') && BEFORE_MEANT_WORD.test(lettersOf(before));
    const isOk = /^ok/.test(letters) && !before?.text.endsWith(',');
    if (!PADDING.test(letters) || !isSetOff || isMeant || isOk) kept.push(word);
    else if (before && isLast) kept = withEndOf(kept, [word]);
  }
  return kept;
}

/** Puts the closing mark of what was cut in place of the last word's comma. */
function withEndOf(words: readonly Word[], cut: readonly Word[]): Word[] {
  const last = words[words.length - 1];
  const mark = /[.?!]$/.exec(cut[cut.length - 1].text)?.[0] ?? '';
  return words.with(-1, { ...last, text: last.text.replace(/,$/, mark) });
}
