import { similarity } from '#engine/text/similarity.js';
import { pickEvenly, type Recording } from './recordings.js';

export const KEYWORD_COUNT = 100;
const MAX_SPOKEN = 20;
const MAX_LOOKALIKES = 20;
/** Shorter words are seldom names or jargon. */
const MIN_LETTERS = 5;
/** Such as `batter` and `better`, or `mountain` and `fountain`. */
const MIN_LOOKALIKE_LIKENESS = 0.6;

export interface KeywordList {
  spoken: string[];
  /** Not spoken, but each within a few letters of a word that is. */
  lookalikes: string[];
  /** Not spoken. */
  others: string[];
}

export function plainWords(text: string): string[] {
  return (text.toLowerCase().match(/[\p{L}\p{N}']+/gu) ?? []).map((word) => word.replace(/'s$/, ''));
}

/**
 * A list for each recording, from the references alone. Keywords are the rare words: those that only one recording has,
 * and that are not `isCommon`. A recording gets its own, and is filled up with those of the others.
 */
export function keywordLists(
  recordings: readonly Recording[],
  isCommon: (word: string) => boolean,
): Map<Recording, KeywordList> {
  const vocabularies = recordings.map(({ text }) => new Set(plainWords(text)));
  const rare = vocabularies
    .flatMap((words) => [...words])
    .filter((word) => word.length >= MIN_LETTERS && /^[a-z]+$/.test(word) && !isCommon(word))
    .filter((word) => vocabularies.filter((words) => words.has(word)).length === 1);
  return new Map(
    recordings.map((recording, index) => {
      const said = [...vocabularies[index]];
      const unspoken = rare.filter((word) => !vocabularies[index].has(word));
      const spoken = pickEvenly(
        rare.filter((word) => vocabularies[index].has(word)),
        MAX_SPOKEN,
      );
      const lookalikes = unspoken
        .map((word) => ({ word, closeness: Math.max(0, ...said.map((other) => similarity(word, other))) }))
        .filter(({ closeness }) => closeness >= MIN_LOOKALIKE_LIKENESS)
        .sort((first, second) => second.closeness - first.closeness)
        .slice(0, MAX_LOOKALIKES)
        .map(({ word }) => word);
      const rest = unspoken.filter((word) => !lookalikes.includes(word));
      return [
        recording,
        { spoken, lookalikes, others: pickEvenly(rest, KEYWORD_COUNT - spoken.length - lookalikes.length) },
      ];
    }),
  );
}
