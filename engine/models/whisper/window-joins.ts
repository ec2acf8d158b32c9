import type { Reading } from '../speech-model.js';
import type { Heuristics } from './heuristics.js';
import { isPieceOf, joinedTexts } from './joins.js';

/**
 * Mends the punctuation, case and split words at each cut between windows. A reading is held back only if it was cut at
 * a pause, in which case the next is on its way.
 */
export async function* withMendedJoins<Own extends Reading>(
  readings: AsyncIterable<Own>,
  heuristics: Heuristics,
): AsyncGenerator<Own> {
  let held: Own | undefined;
  for await (let reading of readings) {
    if (held) {
      [held, reading] = mended(held, reading, heuristics);
      yield held;
    }
    held = reading.window.isCutAtPause && reading.words.length > 0 ? reading : undefined;
    if (!held) yield reading;
  }
  if (held) yield held;
}

function mended<Own extends Reading>(first: Own, second: Own, heuristics: Heuristics): [Own, Own] {
  const left = first.words[first.words.length - 1];
  const pauseMsBefore = (index: number): number =>
    second.window.timeMap.span(second.words[index]).startMs -
    (index === 0 ? first.window.timeMap.span(left) : second.window.timeMap.span(second.words[index - 1])).endMs;
  const whole = second.words.filter((word, index) => index > 0 || !isPieceOf(left, 'end', word, pauseMsBefore(0)));
  const words = heuristics.sift('fragments', second.words, whole);
  if (words.length === 0) return [first, { ...second, words }];
  const [leftText, rightText] = joinedTexts(left, words[0], pauseMsBefore(second.words.length - words.length));
  return [
    { ...first, words: first.words.with(-1, { ...left, text: leftText }) },
    { ...second, words: words.with(0, { ...words[0], text: rightText }) },
  ];
}
