import { CONTEXT_WORDS, type Rewrite } from '../rewrite.js';
import type { Word } from '../word.js';
import { findEmailStarts } from './emails.js';
import type { RedactionKind } from './kinds.js';
import { keyOf, type Match, tokensOf } from './matching.js';
import { chainRuns } from './number-chains.js';
import { digitCountOf, findRuns, type Group, spanOf } from './number-runs.js';
import { BEFORE_YEAR, hasUnit, isQuantity, isYear } from './quantities.js';
import { replaceMatches } from './redact.js';

/** Where the audio was cut out of a longer recording. Absent at the recording's own ends. */
export interface Cuts {
  startMs?: number;
  endMs?: number;
}

/** What ends this near to a cut may go on beyond it. It is a long pause between two groups of digits. */
const NEAR_CUT_MS = 1500;
/** The digits of a card's security code, the shortest secret. */
const MIN_DIGITS = 3;
/** A single word is too often the start or the end of some term by chance. */
const MIN_TERM_WORDS = 2;
const NUMBER_KINDS: readonly RedactionKind[] = ['card', 'ssn', 'phone'];

/** Redacts what would be a secret if it went on beyond a cut, or had been announced before one. */
export function cutSecretRedaction(kinds: readonly RedactionKind[], terms: readonly string[], cuts: Cuts): Rewrite {
  const hasNumbers = NUMBER_KINDS.some((kind) => kinds.includes(kind));
  const termLetters = terms.map((term) => tokensOf(term).join(''));
  return {
    // All of a speaker's words are one passage.
    maxPauseMs: Number.MAX_SAFE_INTEGER,
    mayCut: () => false,
    apply(words): Word[] {
      const isAtStart = ({ first }: Match): boolean => words[first].startMs - (cuts.startMs ?? -Infinity) < NEAR_CUT_MS;
      const isAtEnd = ({ last }: Match): boolean => (cuts.endMs ?? Infinity) - words[last].endMs < NEAR_CUT_MS;
      const lacksLead = ({ first }: Match): boolean => cuts.startMs !== undefined && first < CONTEXT_WORDS;
      return replaceMatches(words, [
        ...(hasNumbers ? findDigits(words).filter((match) => lacksLead(match) || isAtEnd(match)) : []),
        ...(kinds.includes('email') ? findEmailStarts(words).filter(isAtEnd) : []),
        ...findTermEnds(words, termLetters).filter(isAtStart),
        ...findTermStarts(words, termLetters).filter(isAtEnd),
      ]);
    },
  };
}

/** Chains of digits that are not plainly amounts or a year. */
function findDigits(words: readonly Word[]): Match[] {
  const isPlain = (group: Group): boolean =>
    isYear(group)
      ? BEFORE_YEAR.test(words.slice(0, group.first).slice(-1).map(keyOf).join())
      : isQuantity(group) || hasUnit(group, words);
  return chainRuns(findRuns(words), words)
    .map((chain) => chain.flat())
    .filter((groups) => digitCountOf(groups) >= MIN_DIGITS && !groups.every(isPlain))
    .map(spanOf);
}

/** The word at a cut may be misheard, so each search is made with it and without it. */
function findTermEnds(words: readonly Word[], termLetters: readonly string[]): Match[] {
  return [0, 1].flatMap((first) => {
    const count = matchingWordCount(words.slice(first), (keys) => {
      const letters = keys.join('');
      return termLetters.some((term) => term.endsWith(letters));
    });
    return count >= MIN_TERM_WORDS ? { first, last: first + count - 1 } : [];
  });
}

function findTermStarts(words: readonly Word[], termLetters: readonly string[]): Match[] {
  return [words.length - 1, words.length - 2].flatMap((last) => {
    const count = matchingWordCount(words.slice(0, last + 1).reverse(), (keys) => {
      const letters = keys.toReversed().join('');
      return termLetters.some((term) => term.startsWith(letters));
    });
    return count >= MIN_TERM_WORDS ? { first: last - count + 1, last } : [];
  });
}

/** The most words, from the first on, whose keys pass the test. */
function matchingWordCount(words: readonly Word[], test: (keys: string[]) => boolean): number {
  const keys = words.slice(0, 2 * CONTEXT_WORDS).map(keyOf);
  return keys.findLastIndex((key, last) => key !== '' && test(keys.slice(0, last + 1))) + 1;
}
