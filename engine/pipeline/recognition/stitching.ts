import type { AudioWindow } from '../../audio/windows.js';
import { lettersOf, type Word } from '../../text/word.js';

/** Alignment can squeeze a word to nothing, which no player could show or cut. */
const MIN_WORD_MS = 10;
/** How far apart two windows can time one short word. */
const MAX_SLIP_MS = 200;

/**
 * Maps a window's words to the recording's time, and drops those that an overlapping window supplies. A word belongs to
 * the window that holds its middle.
 */
export function stitch(window: AudioWindow, words: Word[], previous: Word | undefined, limitMs: number): Word[] {
  const heard = words.map((word) => ({ ...word, ...window.timeMap.span(word) }));
  const repeatsPrevious = (word?: Word): boolean => !!word && !!previous && lettersOf(word) === lettersOf(previous);
  const firstLater = heard.findIndex((word) => middleMsOf(word) >= (previous?.endMs ?? 0));
  function isAlreadyThere(word: Word, index: number): boolean {
    if (!previous) return false;
    // A repeat of the previous word counts as the same word, timed late, only if it comes next and this window has no
    // earlier copy of it.
    const maySlip =
      window.timeMap.at(0) <= previous.startMs && index === firstLater && !repeatsPrevious(heard[index - 1]);
    return (
      middleMsOf(word) < previous.endMs ||
      (repeatsPrevious(word) && word.startMs < previous.endMs + (maySlip ? MAX_SLIP_MS : 0))
    );
  }
  const own = heard.filter((word, index) => !isAlreadyThere(word, index) && middleMsOf(word) <= window.handOverMs);
  return inOrder(own, previous?.endMs ?? 0, limitMs);
}

/** Moves the words, in place, so that they follow each other between these times. */
export function inOrder(words: Word[], floorMs: number, limitMs: number): Word[] {
  let earliestMs = floorMs;
  for (const word of words) {
    word.startMs = Math.max(word.startMs, earliestMs);
    earliestMs = word.endMs = Math.max(word.endMs, word.startMs + MIN_WORD_MS);
  }
  let latestMs = limitMs;
  for (const word of words.toReversed()) {
    word.endMs = Math.min(word.endMs, latestMs);
    latestMs = word.startMs = Math.max(floorMs, Math.min(word.startMs, word.endMs - MIN_WORD_MS));
  }
  return words;
}

export function middleMsOf({ startMs, endMs }: Word): number {
  return (startMs + endMs) / 2;
}
