import { runsOf } from '../../audio/pauses.js';
import { type FrameSpan, msToFrames } from '../../audio/time.js';
import type { HeardWord } from './filters/heard-words.js';
import { lettersSpokenIn } from './timing/word-times.js';

/** About two words. Less sound than this between words is usually a breath or a drawn-out syllable. */
const MIN_SKIPPED_FRAMES = msToFrames(700);
/** About three times what a letter takes in ordinary speech. */
const MAX_FRAMES_PER_LETTER = msToFrames(200);
/** How far a retry span grows to begin and end at a pause, where no word can be cut in two. */
const MAX_GROWTH_FRAMES = msToFrames(2500);

/** How a number is grouped and punctuated is a free choice, which alone can cost it two thirds of its confidence. */
const UNCERTAIN_NUMBER = { minDigits: 4, maxConfidence: 1 / 3 };

/** Context cannot mend a misheard digit, so long numbers are where token merging does most harm. */
export function isUncertainNumber({ text, confidence }: HeardWord): boolean {
  return text.replace(/\D/g, '').length >= UNCERTAIN_NUMBER.minDigits && confidence < UNCERTAIN_NUMBER.maxConfidence;
}

/**
 * The parts of a span that have sound but no word, as a skip or a loop leaves them. A word whose tokens lie on both
 * sides of a skip hides it, so a word also counts if it covers far more sound than it takes to say.
 */
export function uncoveredSound(words: HeardWord[], span: FrameSpan, isSound: boolean[]): FrameSpan[] {
  const gaps = [...words, undefined].map((word, index) => ({
    start: words[index - 1]?.end ?? span.start,
    end: word?.start ?? span.end,
  }));
  const soundFramesIn = ({ start, end }: FrameSpan): number => isSound.slice(start, end).filter(Boolean).length;
  const spareFramesIn = (word: HeardWord): number =>
    soundFramesIn(word) - MAX_FRAMES_PER_LETTER * lettersSpokenIn(word.text);
  return [
    ...gaps.filter((gap) => soundFramesIn(gap) >= MIN_SKIPPED_FRAMES),
    ...words.filter((word) => spareFramesIn(word) >= MIN_SKIPPED_FRAMES),
  ];
}

/** Grows each suspect span to the nearest pauses, else by one word, and joins those that then touch. */
export function retrySpans(
  suspects: FrameSpan[],
  words: HeardWord[],
  within: FrameSpan,
  pauses: FrameSpan[],
): FrameSpan[] {
  const isRetried = new Array<boolean>(within.end).fill(false);
  for (const { start, end } of suspects) {
    const before = pauses.findLast((pause) => pause.start <= start && start - pause.end <= MAX_GROWTH_FRAMES);
    const after = pauses.find((pause) => pause.end >= end && pause.start - end <= MAX_GROWTH_FRAMES);
    const from = before ? before.start + 1 : (words.findLast((word) => word.start < start)?.start ?? start);
    const to = after ? after.end - 1 : (words.find((word) => word.end > end)?.end ?? end);
    isRetried.fill(true, Math.max(within.start, Math.min(from, start)), Math.max(to, end));
  }
  return runsOf(isRetried);
}
