import { FRAME_MS, type FrameSpan, middleOf } from '../../audio/time.js';
import { align } from '../../text/align.js';
import { spellingOf } from '../../text/punctuation.js';
import { lettersOf } from '../../text/word.js';
import type { HeardWord } from './filters/heard-words.js';
import type { Heuristics } from './heuristics.js';
import { isPieceOf, joinedTexts } from './joins.js';

/** A token less sure than this is more often wrong than a gap in its place would be. */
const WORTHWHILE_PROBABILITY = 0.25;
/**
 * On short audio the model can write a phrase twice. Such an echo shows as a speaking rate that nearly nobody reaches.
 */
const ECHO = { wordCounts: [2, 3], maxMsPerLetter: 45 };

/** Puts a new decoding of a span in the place of its words, if it is better. */
export function spliced(
  words: HeardWord[],
  span: FrameSpan,
  decoded: HeardWord[],
  heuristics: Heuristics,
): HeardWord[] {
  const [first, last] = [decoded.at(0), decoded.at(-1)];
  if (!first || !last) return words;
  // A word that lies across an edge of the span belongs to it if it was heard there again.
  const before = words.filter((word) => middleOf(word) < span.start && !isHeardTwice(word, first));
  const after = words.filter((word) => middleOf(word) >= span.end && !isHeardTwice(word, last));
  const old = words.filter((word) => !before.includes(word) && !after.includes(word));

  const [left, right] = [before.at(-1), after.at(0)];
  const whole = decoded.filter(
    (word) =>
      !(word === first && left && isPieceOf(left, 'end', word, pauseMsBetween(left, word))) &&
      !(word === last && right && isPieceOf(right, 'start', word, pauseMsBetween(word, right))),
  );
  const kept = heuristics.sift('fragments', decoded, whole);
  const fresh = heuristics.sift('repetition', kept, withoutEcho(kept, old));
  if (fresh.length === 0 || worthOf(fresh) <= worthOf(old)) return words;
  return joined(joined(before, inStyleOf(old, fresh)), after);
}

/** Two runs of words that were decoded apart, with the marks and capitals between them made to agree. */
export function joined(before: HeardWord[], after: HeardWord[]): HeardWord[] {
  const [left, right] = [before.at(-1), after.at(0)];
  if (!left || !right) return [...before, ...after];
  const [leftText, rightText] = joinedTexts(left, right, pauseMsBetween(left, right));
  return [...before.slice(0, -1), { ...left, text: leftText }, { ...right, text: rightText }, ...after.slice(1)];
}

function pauseMsBetween(left: FrameSpan, right: FrameSpan): number {
  return (right.start - left.end) * FRAME_MS;
}

function isHeardTwice(word: HeardWord, again: HeardWord): boolean {
  return word.start < again.end && again.start < word.end && lettersOf(word) === lettersOf(again);
}

/** Leaves out the second saying of a phrase, if there is no time for it and the first decoding did not have it. */
function withoutEcho(fresh: HeardWord[], old: HeardWord[]): HeardWord[] {
  const textOf = (words: HeardWord[]): string => words.map(lettersOf).join('');
  for (const count of ECHO.wordCounts) {
    for (let index = 0; index + 2 * count <= fresh.length; index++) {
      const both = fresh.slice(index, index + 2 * count);
      const text = textOf(both);
      const isDoubled = text === textOf(both.slice(count)).repeat(2) && !/\d/.test(text) && !textOf(old).includes(text);
      const durationMs = (both[both.length - 1].end - both[0].start) * FRAME_MS;
      if (isDoubled && durationMs < ECHO.maxMsPerLetter * text.length) return fresh.toSpliced(index + count, count);
    }
  }
  return fresh;
}

/**
 * Where both decodings agree on a word and its neighbours, or on a word at an edge of the span, the first one's marks
 * and case stay: it had the context.
 */
function inStyleOf(old: HeardWord[], fresh: HeardWord[]): HeardWord[] {
  const bareOf = (word: HeardWord): string => spellingOf(word).replace(/\.$/, '');
  const pairs = align(old.map(bareOf), fresh.map(bareOf));
  return pairs.flatMap(({ said, heard }, index) => {
    if (heard === undefined) return [];
    const isAgreed = pairs.slice(Math.max(0, index - 1), index + 2).every(({ isMatch }) => isMatch);
    const isEdge = pairs[index].isMatch && (index === 0 || index === pairs.length - 1);
    return said !== undefined && (isAgreed || isEdge) ? { ...fresh[heard], text: old[said].text } : fresh[heard];
  });
}

function worthOf(words: HeardWord[]): number {
  return words
    .flatMap((word) => word.probabilities)
    .reduce((sum, probability) => sum + probability - WORTHWHILE_PROBABILITY, 0);
}
