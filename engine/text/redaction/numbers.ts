import { CONTEXT_WORDS } from '../rewrite.js';
import { fold } from '../unicode.js';
import type { Word } from '../word.js';
import type { PatternKind } from './kinds.js';
import { keyOf, type Match } from './matching.js';
import { chainRuns, isDictated, isSurelyDictated } from './number-chains.js';
import { digitCountOf, findRuns, isEveryday, spanOf, type Group } from './number-runs.js';
import { BEFORE_YEAR, hasUnit, isDayOfMonth, isOrdinary, isQuantity, isYear } from './quantities.js';

interface Identifier {
  /** There is no maximum, since a longer run of digits may hold the identifier. */
  minDigits: number;
  /** Of digits that were surely dictated, fewer will do, since the model drops some and hears others as words. */
  minDictatedDigits: number;
  /** Words that announce it, after which a part of it counts too: a security code, or the last four digits. */
  cue: RegExp;
  minCuedDigits: number;
  /** A telephone number that is written as one, and is too short to be this kind. */
  lookalike?: RegExp;
}

const IDENTIFIERS: Partial<Record<PatternKind, Identifier>> = {
  card: {
    // A card has 13 to 19 digits, and one may be lost. No checksum is asked for, since one may be misheard.
    minDigits: 12,
    minDictatedDigits: 8,
    cue: /\b(?:card|visa|mastercard|amex|cvv|cvc|security code)\b/,
    minCuedDigits: 3,
    lookalike: /^(?:(?:\d{3}-|\(\d{3}\) )\d{3}-\d{4}|\+(?:\D*\d){8,13})\D*$/,
  },
  ssn: {
    // Of nine, one may be lost. The model also adds one, and then writes it as a telephone number.
    minDigits: 8,
    minDictatedDigits: 6,
    cue: /\b(?:ssn|social)\b/,
    minCuedDigits: 4,
  },
  phone: {
    // A local number.
    minDigits: 7,
    minDictatedDigits: 6,
    cue: /\b(?:phone|telephone|cell|cellphone|mobile|fax|extension|call|dial)\b/,
    minCuedDigits: 4,
  },
};

/** After these, even what looks like a year or an amount is an identifier. */
const INTRODUCTION = /\b(?:(?:number|digits|code|cvv|cvc|ssn|social)(?: is| are)?|end(?:s|ing)(?: in| with)?|dial)$/;
const MONTH = /\b(?:january|february|march|april|may|june|july|august|september|october|november|december)$/;
/** The sizes of a telephone number's groups, which may all be round: "800 200 2000". */
const PHONE_GROUPING = /^(?:3,)?3,4$/;
/** A year and a count, or two amounts. With more digits, an identifier is as likely. */
const MAX_PAIR_DIGITS = 8;

/** What was said before a passage, by its own speaker and by others. */
interface Context {
  before: readonly Word[];
  overheard: readonly Word[];
}

/** Numbers that may be one identifier, with what surrounds them. */
interface Candidate {
  groups: Group[];
  /** The whole passage, which the groups index. */
  words: readonly Word[];
  /** The keys of the words that lead up to it. */
  lead: string;
  /** The keys of the latest words of another speaker, who may have asked for the number. */
  question: string;
  /** How many digits another speaker has just dictated, which it may go on with or read back. */
  overheardDigits: number;
}

export function findNumbers(words: readonly Word[], context: Context, kinds: readonly PatternKind[]): Match[] {
  const runs = findRuns(words);
  if (runs.length === 0) return [];
  if (kinds.includes('number')) return runs.filter((run) => !isEveryday(run, words)).map(spanOf);

  const { before, overheard } = context;
  const keys = [...before, ...words].map(keyOf);
  const question = overheard.map(keyOf).join(' ');
  const overheardDigits = digitCountOf(findRuns(overheard).filter(isDictated).flat());
  function leadOf(groups: readonly Group[]): string {
    const at = before.length + groups[0].first;
    return keys.slice(Math.max(0, at - CONTEXT_WORDS), at).join(' ');
  }
  function isSensitive(groups: Group[]): boolean {
    const candidate = { groups, words, lead: leadOf(groups), question, overheardDigits };
    return kinds.some((kind) => isIdentifier(IDENTIFIERS[kind], candidate));
  }

  const trimmed = runs.map((run) => trimRun(run, words, leadOf(run))).filter((run) => run.length > 0);
  return chainRuns(trimmed, words)
    .flatMap((chain) => (isSensitive(chain.flat()) ? chain : chain.filter(isSensitive)))
    .map(spanOf);
}

/** Leaves out what starts a run and is surely no part of an identifier: an exclaimed "Oh," or the rest of a date. */
function trimRun(run: Group[], words: readonly Word[], lead: string): Group[] {
  if (run.length < 2) return run;
  if (MONTH.test(lead) && isDayOfMonth(run[0]) && isYear(run[1]) && /^\d+\p{L}*,$/u.test(words[run[0].last].text)) {
    // Four to eight more digits might make up an identifier with the date's own.
    const restDigits = digitCountOf(run.slice(2));
    if (restDigits < 4 || restDigits > MAX_PAIR_DIGITS) return run.slice(2);
  }
  const isExclamation = /^oh[,.!]/i.test(words[run[0].first].text) && digitCountOf(run) > MAX_PAIR_DIGITS + 1;
  return isExclamation && run[1].digits.length > 2 ? run.slice(1) : run;
}

function isIdentifier(identifier: Identifier | undefined, candidate: Candidate): boolean {
  if (!identifier) return false;
  const { groups, words, lead, question, overheardDigits } = candidate;
  const count = digitCountOf(groups);
  const isCued = count >= identifier.minCuedDigits && [lead, question].some((text) => identifier.cue.test(text));
  const isIntroduced = INTRODUCTION.test(lead);
  const hasBareGroup = groups.some(
    (group) => !isQuantity(group) && !(group.digits.length < 5 && hasUnit(group, words)),
  );
  if (isCued && (isIntroduced || (hasBareGroup && !isYearAndCount(candidate)))) return true;

  const { first, last } = spanOf(groups);
  const text = words.slice(first, last + 1).map((word) => fold(word.text));
  if (identifier.lookalike?.test(text.join(' '))) return false;
  if (count < identifier.minDigits) {
    if (groups.every(isQuantity)) return false;
    if (count >= identifier.minDictatedDigits && isSurelyDictated(groups)) return true;
    return hasBareGroup && count > 2 && count + overheardDigits >= identifier.minDigits;
  }
  if (isIntroduced || PHONE_GROUPING.test(groups.map(({ written }) => written.length).join())) return true;
  return !(groups.every(isOrdinary) || isYearAndCount(candidate) || isTwoQuantities(candidate));
}

/** "In 2019, 150 people" has the seven digits of a telephone number. */
function isYearAndCount({ groups, lead }: Candidate): boolean {
  if (groups.length !== 2 || digitCountOf(groups) > MAX_PAIR_DIGITS) return false;
  return BEFORE_YEAR.test(lead) && isYear(groups[0]) && !isDictated(groups.slice(1));
}

/** "$4.25 and $12.75" also has the seven digits of a telephone number. */
function isTwoQuantities({ groups, words }: Candidate): boolean {
  if (groups.length !== 2 || !groups.every(isQuantity)) return false;
  const between = words.slice(groups[0].last + 1, groups[1].first).map(keyOf);
  const isShort = (group: Group): boolean => isOrdinary(group) || group.digits.length <= MAX_PAIR_DIGITS / 2;
  return between.join(' ') === 'and' && groups.every(isShort);
}
