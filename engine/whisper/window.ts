import { findPauses } from '../audio/pauses.js';
import { FRAME_MS, type FrameSpan, msToFrames } from '../audio/time.js';
import { sliceAudio, type WindowAudio } from '../audio/windows.js';
import type { Word } from '../text/word.js';
import type { LanguageGuess } from './opening.js';
import type { HeardWord, Reader } from './reader.js';

export interface WindowRequest {
  audio: WindowAudio;
  /** Detected when absent. */
  language?: string;
}

export interface WindowResult {
  /** In the window's own time. */
  words: Word[];
  detected: LanguageGuess;
  /** How many parts of the window had to be read again. */
  retries: number;
}

/** About two words. Less sound than this between words is usually a breath or a drawn-out syllable. */
const MIN_SKIPPED_FRAMES = msToFrames(700);
/** Bounds the work on a window that nothing helps. */
const MAX_RETRY_DEPTH = 3;

/** Reads a window, and then again whatever sound no word covers: that is what both a skip and a loop leave behind. */
export async function recogniseWindow(reader: Reader, { audio, language }: WindowRequest): Promise<WindowResult> {
  const first = await reader.read(audio, language);
  const pauses = findPauses(audio.levelsDb);
  const isSound = audio.mayBeSpeech.slice();
  for (const { start, end } of pauses) isSound.fill(false, start, end);
  let retries = 0;

  async function fillGaps(words: HeardWord[], span: FrameSpan, depth: number): Promise<HeardWord[]> {
    if (depth > MAX_RETRY_DEPTH) return words;
    const filled: HeardWord[] = [];
    for (let index = 0; index <= words.length; index++) {
      const gap = { start: words[index - 1]?.end ?? span.start, end: words[index]?.start ?? span.end };
      if (isSound.slice(gap.start, gap.end).filter(Boolean).length >= MIN_SKIPPED_FRAMES) {
        filled.push(...(await readAgain(gap, depth)));
      }
      if (index < words.length) filled.push(words[index]);
    }
    return filled;
  }

  async function readAgain(span: FrameSpan, depth: number): Promise<HeardWord[]> {
    retries++;
    const reading = await reader.read(sliceAudio(audio, span), language ?? first.detected.language);
    if (reading.words.length === 0) return [];
    const words = reading.words.map((word) => ({
      ...word,
      start: word.start + span.start,
      end: word.end + span.start,
    }));
    return fillGaps(words, span, depth + 1);
  }

  const words = first.isSpeech ? await fillGaps(first.words, { start: 0, end: isSound.length }, 1) : [];
  return {
    words: words.map(({ start, end, ...word }) => ({ ...word, startMs: start * FRAME_MS, endMs: end * FRAME_MS })),
    detected: first.detected,
    retries,
  };
}
