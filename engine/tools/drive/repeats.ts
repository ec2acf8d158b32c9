import { isSameUtterance } from '../../formats/aion/merge.js';
import { wordsOfAion, type AionSeries } from '../../formats/aion/words.js';

/** Two chunks may disagree on which of them owns one word. More repeats show that the engine ignores the overlap. */
const MAX_REPEATED_WORDS = 1;

/**
 * The breach, if two overlapping chunks both returned the words of the audio that they share. Words that were really
 * said twice lie at different times, and do not count.
 */
export function repeatBreach(earlier: AionSeries, later: AionSeries): string | undefined {
  const laterWords = wordsOfAion(later);
  const tail = wordsOfAion(earlier).filter(({ endMs }) => endMs > (laterWords.at(0)?.startMs ?? Infinity));
  const count = tail.filter((word) => laterWords.some((other) => isSameUtterance(word, other))).length;
  if (count <= MAX_REPEATED_WORDS) return undefined;
  return `${count} words of the overlap were returned by the chunk before as well, so the transcript has them twice.`;
}
