import { align } from './align.js';
import { partsOf, spellingOf } from './punctuation.js';
import type { Word } from './word.js';

/** Another wording of the same sounds has about as many letters. A skip or an invention changes their number by more. */
const MAX_LENGTH_DEVIATION = 1 / 3;

/**
 * Combines an odd number of readings of the same audio. The words that all of them share stand, and each stretch between
 * those is taken whole from one reading. Where they differ only in case, marks or times, the first reading's are kept.
 */
export function voteOnWords(readings: readonly Word[][]): Word[] {
  const shared = sharedPlaces(readings);
  const stretches = [...shared, undefined].map((places, index) =>
    readings.map((words, reading) => words.slice(index > 0 ? shared[index - 1][reading] + 1 : 0, places?.[reading])),
  );
  const winners = stretches.map(winnerOf);
  const voted = winners.flatMap((winner, index) => {
    const won = stretches[index][winner];
    if (index === shared.length) return won;
    const [head, tail] = [winner, winners[index + 1]].map((reading) => readings[reading][shared[index][reading]]);
    return [...won, spliced(head, tail)];
  });
  return voted.map((word) => ({ ...word, confidence: meanConfidenceOf(word, readings) }));
}

/** Apart from case, marks and times. */
export function haveSameWords(first: readonly Word[], second: readonly Word[]): boolean {
  return first.length === second.length && first.every((word, index) => spellingOf(word) === spellingOf(second[index]));
}

/** For each word that all readings have at the same moment, its index in each. */
function sharedPlaces(readings: readonly Word[][]): number[][] {
  const [keys, ...otherKeys] = readings.map((words) => words.map(spellingOf));
  const places = keys.map((_, index) => [index]);
  for (const other of otherKeys) {
    for (const { said, heard, isMatch } of align(keys, other)) {
      if (isMatch && said !== undefined && heard !== undefined) places[said].push(heard);
    }
  }
  return places.filter(
    (indexes) =>
      indexes.length === readings.length && overlap(indexes.map((index, reading) => readings[reading][index])),
  );
}

function overlap(words: Word[]): boolean {
  return Math.max(...words.map(({ startMs }) => startMs)) < Math.min(...words.map(({ endMs }) => endMs));
}

/**
 * The index of the winning wording. Those far from the median length are out, since probability alone would favour a
 * reading that skips speech. Among the rest, each reading votes with the probability of its own wording.
 */
function winnerOf(wordings: Word[][]): number {
  const lengths = wordings.map((words) => words.map(spellingOf).join('').length);
  const median = lengths.toSorted((first, second) => first - second)[Math.floor(lengths.length / 2)];
  const votes = wordings.map((words, index) =>
    Math.abs(lengths[index] - median) > MAX_LENGTH_DEVIATION * median
      ? -Infinity
      : wordings.filter((other) => haveSameWords(words, other)).reduce((sum, other) => sum + probabilityOf(other), 0),
  );
  return votes.indexOf(Math.max(...votes));
}

function probabilityOf(words: Word[]): number {
  return words.reduce((product, { confidence }) => product * confidence, 1);
}

/**
 * The mean over the readings, with 0 for one that lacks the word. The winner's own confidence would be biased upwards.
 */
function meanConfidenceOf(word: Word, readings: readonly Word[][]): number {
  const isSame = (other: Word): boolean =>
    other === word || (overlap([word, other]) && spellingOf(word) === spellingOf(other));
  return readings.reduce((sum, words) => sum + (words.find(isSame)?.confidence ?? 0), 0) / readings.length;
}

/** A shared word starts as in the reading before it and ends as in the one after, so that capitals, marks and times fit both. */
function spliced(head: Word, tail: Word): Word {
  const { opening, bare } = partsOf(head.text);
  return { ...head, text: opening + bare + partsOf(tail.text).closing, endMs: tail.endMs };
}
