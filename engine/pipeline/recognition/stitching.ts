import type { AudioWindow } from '../../audio/windows.js';
import { lettersOf, type Word } from '../../text/word.js';

/** Alignment can squeeze a word to nothing, which no player could show or cut. */
const MIN_WORD_MS = 10;

/**
 * A window's words in the recording's time, to follow the word before them. Where windows overlap, a word belongs to
 * the one that holds its middle.
 */
export function stitch(window: AudioWindow, words: Word[], previous: Word | undefined, limitMs: number): Word[] {
  const middleMs = ({ startMs, endMs }: Word): number => (startMs + endMs) / 2;
  const isAlreadyThere = (word: Word): boolean =>
    previous !== undefined &&
    (middleMs(word) < previous.endMs || (word.startMs < previous.endMs && lettersOf(word) === lettersOf(previous)));
  const own = words
    .map((word) => ({ ...word, ...window.timeMap.span(word) }))
    .filter((word) => !isAlreadyThere(word) && middleMs(word) <= window.handOverMs);

  const floorMs = previous?.endMs ?? 0;
  let earliestMs = floorMs;
  for (const word of own) {
    word.startMs = Math.max(word.startMs, earliestMs);
    earliestMs = word.endMs = Math.max(word.endMs, word.startMs + MIN_WORD_MS);
  }
  let latestMs = limitMs;
  for (const word of own.toReversed()) {
    word.endMs = Math.min(word.endMs, latestMs);
    latestMs = word.startMs = Math.max(floorMs, Math.min(word.startMs, word.endMs - MIN_WORD_MS));
  }
  return own;
}
