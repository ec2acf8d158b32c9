// What an exchange is about, for telling repeats, corrections and later answers on one subject.
import { memoised } from '../../base/memo.js';
import { valueOfNumberWord } from '../numbers/names.js';
import { lettersOf, type Word } from '../word.js';
import { type Exchange, textOf } from './exchanges.js';
import { hasNegation, withoutFillers } from './speech-acts.js';

/** From 0 for a word such as "the" to 1 for one that a vocabulary of 30,000 lacks. */
export type Rarity = (word: string) => number;

/** About the 12,000th commonest word. Drugs and diagnoses lie beyond it. */
const MIN_TERM_RARITY = 0.8;
/** Grammar, and the stock words of talk. They name no subject. */
const EMPTY_WORDS = new Set(
  (
    'a an the and or but so if then than that this these those there here it its i me my you your he him his she her we us ' +
    'our they them their is are was were be been being am do does did done doing have has had having will would can could ' +
    'should may might to of in on at for with from by as about into any some all anything something anyone else other what ' +
    'which who how when where why much many just very really quite bit little also too well now like kind sort thing things ' +
    'get got getting gets go going take taking takes feel feeling felt think know say said tell told mean meant see ever ' +
    'yes no not nope never none nothing neither right fine good great sure thank please sir let because both ' +
    'okay ok yeah yep yup alright basically actually literally obviously honestly definitely certainly absolutely essentially ' +
    'generally unfortunately hopefully potentially specifically kinda gonna wanna guess sorry thanks bye hello hi hey ' +
    'stuff whereabouts mention mentioned notice noticed suppose wondering anymore anyway maybe pretty excellent lovely ' +
    'fantastic brilliant perfect awesome cheers goodbye mmhmm mm et cetera etc yknow ' +
    'im ive id ill youre youve youd youll thats theres whats its dont doesnt didnt havent hasnt isnt wasnt cant couldnt ' +
    'wouldnt shouldnt wont weve wed theyre theyve lets hows shes hes itll'
  ).split(' '),
);
/** Stems that a question has for politeness' sake. */
const WORDS_OF_ASKING = new Set(
  'help today bring seem mor ask question describ explain symptom problem term moment way currently recently exactly exampl awar whether'.split(
    ' ',
  ),
);
const DOSE_UNITS: Record<string, RegExp> = {
  weight: /^(?:mg|mcg|g|(?:milli|micro)?gram(?:me)?s?)$/,
  volume: /^(?:mls?|millilit(?:re|er)s?|(?:tea)?spoon(?:ful)?s?)$/,
  count: /^(?:tablet|pill|capsule|puff|drop|spray|sachet|unit|dose)s?$/,
  frequency: /^(?:times|[a-z]*hourly)$/,
};
/** A dose, or part of one, that needs no number, or whose unit also measures other things. */
const DOSING =
  /\b(?:(?:milli|micro)gram|millilit|an? (?:tablet|capsule|teaspoon)|daily|weekly|nightly|hourly|every (?:\w+ )?(?:hours?|day|night|morning|week)|(?:percent|per cent|%) (?:cream|gel|ointment|solution|drops|is))/i;
/** "In two weeks" and "two weeks ago" are dates, and not the length of a course. */
const [BEFORE_DATE, AFTER_DATE] = [/^(?:in|within|after|last|past)$/, /^(?:ago|old)$/];
/** In "800 milligrams for shingles", the rare word is no drug. */
const BEFORE_ILLNESS = /^(?:for|in|with|against)$/;
/** Everyday words for the same symptom or habit, as stems. */
const SYNONYMS = [
  'pain hurt ach sor painful',
  'smok cigarett cigar tobacco vap',
  'fever feverish temperatur',
  'vomit sick threw',
  'alcohol win beer pint',
  'blood bleed bled',
  'breath breathl breathles breathlessnes',
  'dizzy dizzines giddy',
  'fall fell fallen',
].map((line) => line.split(' '));
const PERIOD = /^(?:minute|hour|day|week|month|year)s?$/;
const FREQUENCIES = new Map(Object.entries({ once: '1', twice: '2', thrice: '3' }));

export interface Content {
  /** Stems and numbers, in the order spoken. */
  words: string[];
  wordSet: Set<string>;
  /** The same with all the other words, but for fillers. */
  allWords: string[];
  /** The rare ones among them, such as drugs: the reply's, or else the question's. */
  terms: string[];
  /** The numbers that were said, by what they measure: a kind of dose, `period`, `date`, or `number` for any other. */
  amounts: Map<string, string>;
  /** It gives two amounts of one kind, as in "25 milligrams. No, 2.5 milligrams." */
  hasRivalAmounts: boolean;
  hasDose: boolean;
  /** The rare words of the sentences that give an amount: the drugs, mostly. */
  dosedTerms: string[];
  /** The content words of the reply, each with its synonyms. */
  told: Set<string>;
  isNegated: boolean;
}

export const contentOf = memoised(({ prompt, reply }: Exchange, rarityOf: Rarity): Content => {
  const spoken = [...prompt, ...reply].flatMap(withoutFillers);
  const words = contentWordsOf(spoken);
  const amounts = amountsOf(spoken);
  const isTerm = (word: Word): boolean =>
    !isEmptyWord(word) && numberOf(word) === undefined && !unitOf(word) && isRare(word, rarityOf);
  const [askedTerms, toldTerms] = [prompt, reply].map((part) =>
    contentWordsOf(part.flatMap(withoutFillers).filter(isTerm)),
  );
  return {
    words,
    wordSet: new Set(words),
    allWords: spoken.map((word) => numberOf(word) ?? lettersOf(word)),
    terms: toldTerms.length > 0 ? toldTerms : askedTerms,
    amounts: new Map(amounts),
    hasRivalAmounts: amounts.some(([unit, amount]) =>
      amounts.some((other) => other[0] === unit && other[1] !== amount),
    ),
    hasDose: amounts.some(([unit]) => unit in DOSE_UNITS) || DOSING.test(textOf([...prompt, ...reply])),
    dosedTerms: contentWordsOf(
      [...prompt, ...reply]
        .filter((sentence) => sentence.some(isAmount) || DOSING.test(textOf([sentence])))
        .flatMap(withoutFillers)
        .filter((word, index, all) => isTerm(word) && !(index > 0 && BEFORE_ILLNESS.test(lettersOf(all[index - 1])))),
    ),
    told: new Set(contentWordsOf(reply.flat()).flatMap((word) => SYNONYMS.find((all) => all.includes(word)) ?? word)),
    isNegated: hasNegation(textOf(reply)),
  };
});

export function contentWordsOf(words: readonly Word[]): string[] {
  const isSide = (index: number): boolean =>
    index > 0 && lettersOf(words[index]) === 'right' && /^(?:the|my|your|his|her)$/.test(lettersOf(words[index - 1]));
  return words
    .filter((word, index) => !isEmptyWord(word) || isSide(index))
    .map((word) => numberOf(word) ?? stemOf(lettersOf(word)));
}

/** What a question asks about. */
export function subjectOf(question: readonly Word[]): string[] {
  return contentWordsOf(question).filter((word) => !WORDS_OF_ASKING.has(word));
}

export function isEmptyWord(word: Pick<Word, 'text'>): boolean {
  return EMPTY_WORDS.has(lettersOf(word));
}

/** The plural of a common word is often missing from the vocabulary. */
export function isRare(word: Word, rarityOf: Rarity): boolean {
  const letters = lettersOf(word);
  return Math.min(rarityOf(letters), rarityOf(letters.replace(/s$/, ''))) >= MIN_TERM_RARITY;
}

export function isAmount(word: Word): boolean {
  return numberOf(word) !== undefined || unitOf(word) !== undefined;
}

export function isDoseUnit(unit: string): boolean {
  return unit in DOSE_UNITS;
}

/** "Smokes", "smoked" and "smoking" are one word. */
function stemOf(letters: string): string {
  return letters.replace(/(?<=\w{3})(?:ing|ed|es|e|s)$/, '');
}

/** The decimal point stays: 2.5 is not 25. */
function numberOf(word: Word): string | undefined {
  const letters = lettersOf(word);
  if (/^\d/.test(letters)) return /\.?\d+(?:[.,/-]\d+)*/.exec(word.text)?.[0];
  if (letters === 'half') return letters;
  return FREQUENCIES.get(letters) ?? valueOfNumberWord(letters, 'en')?.toString();
}

function unitOf(word: Word): string | undefined {
  const letters = lettersOf(word).replace(/^\d+/, '');
  if (FREQUENCIES.has(letters)) return 'frequency';
  if (PERIOD.test(letters)) return 'period';
  return Object.keys(DOSE_UNITS).find((unit) => DOSE_UNITS[unit].test(letters));
}

function amountsOf(words: readonly Word[]): [unit: string, amount: string][] {
  const amounts: [string, string][] = [];
  let numbers: string[] = [];
  for (const [index, word] of words.entries()) {
    const number = numberOf(word);
    if (number !== undefined) numbers.push(number);
    const unit = unitOf(word);
    const goesOn = !unit && (number !== undefined || lettersOf(word) === 'point') && index < words.length - 1;
    if (numbers.length === 0 || goesOn) continue;
    const amount = [...numbers, ...(unit === 'period' ? [stemOf(lettersOf(word))] : [])].join(' ');
    const around = [words[index - numbers.length - 1], words[index + 1]].map((each) => (each ? lettersOf(each) : ''));
    const isDate = unit === 'period' && (BEFORE_DATE.test(around[0]) || AFTER_DATE.test(around[1]));
    amounts.push([isDate ? 'date' : (unit ?? 'number'), amount]);
    numbers = [];
  }
  return amounts;
}
