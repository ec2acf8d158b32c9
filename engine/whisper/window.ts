import { findPauses, splitIntoPhrases } from '../audio/pauses.js';
import { FRAME_MS, type FrameSpan, middleOf, msToFrames } from '../audio/time.js';
import { sliceAudio, type WindowAudio } from '../audio/windows.js';
import { lettersOf, type Word } from '../text/word.js';
import { spansToReread, uncoveredSound } from './doubts.js';
import type { HeardWord } from './heard-words.js';
import type { LanguageGuess } from './opening.js';
import type { Reader, Reading } from './reader.js';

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

/** Bounds the work on a window that nothing helps. */
const MAX_RETRY_DEPTH = 3;
/** Reading nearly the same audio in the same way would give the same words. */
const MAX_SHARE_TO_RETRY = 0.9;
/** Noise and accents draw guesses of up to about 0.8, and so does anything shorter than a few words. */
const CLEAR_LANGUAGE = { probability: 0.85, frames: msToFrames(2000) };
/** Within this ratio, how well the text reads tells two languages apart better than the first guess does. */
const CLOSE_LANGUAGE_RATIO = 0.15;
/** A word less sure than this is more often wrong than a gap in its place would be. */
const WORTHWHILE_CONFIDENCE = 0.25;

/** Reads a window, and then again each part that shows doubt. */
export async function recogniseWindow(reader: Reader, { audio, language }: WindowRequest): Promise<WindowResult> {
  const whole = { start: 0, end: audio.levelsDb.length };
  const pauses = findPauses(audio.levelsDb);
  const isSound = audio.mayBeSpeech.slice();
  for (const { start, end } of pauses) isSound.fill(false, start, end);

  const phrases = splitIntoPhrases(whole, pauses);
  const first = await reader.read({
    audio,
    chooseLanguages: (detected, runnerUp) => (language ? [language] : contenders(detected, runnerUp)),
    phrases: phrases.length > 1 ? phrases : [],
    isMerged: true,
  });
  let retries = 0;

  async function resolve(
    doubts: FrameSpan[],
    words: HeardWord[],
    within: FrameSpan,
    depth: number,
  ): Promise<HeardWord[]> {
    for (const span of spansToReread(doubts, words, within, pauses)) {
      if (depth > 1 && span.end - span.start > MAX_SHARE_TO_RETRY * (within.end - within.start)) continue;
      const before = words.filter((word) => middleOf(word) < span.start);
      const after = words.filter((word) => middleOf(word) >= span.end);
      const old = words.slice(before.length, words.length - after.length);
      let fresh = await readAgain(span);
      if (fresh.length > 0 && depth < MAX_RETRY_DEPTH) {
        fresh = await resolve(uncoveredSound(fresh, span, isSound), fresh, span, depth + 1);
      }
      words = [...before, ...betterOf(old, fresh), ...after];
    }
    return words;
  }

  async function readAgain({ start, end }: FrameSpan): Promise<HeardWord[]> {
    retries++;
    const { words } = await reader.read({
      audio: sliceAudio(audio, { start, end }),
      chooseLanguages: (detected) => [language ?? (isClear({ ...detected, start, end }) ? detected : first).language],
      phrases: [],
      isMerged: false,
    });
    return words.map((word) => ({ ...word, start: start + word.start, end: start + word.end }));
  }

  const words = await resolve(firstDoubts(first, whole, isSound, language === undefined), first.words, whole, 1);
  return {
    words: words.map(({ start, end, ...word }) => ({ ...word, startMs: start * FRAME_MS, endMs: end * FRAME_MS })),
    detected: { language: first.language, probability: first.probability },
    retries,
  };
}

function contenders(likeliest: LanguageGuess, runnerUp?: LanguageGuess): string[] {
  const isClose = runnerUp !== undefined && runnerUp.probability > CLOSE_LANGUAGE_RATIO * likeliest.probability;
  return isClose ? [likeliest.language, runnerUp.language] : [likeliest.language];
}

function firstDoubts(
  { words, phrases, language }: Reading,
  whole: FrameSpan,
  isSound: boolean[],
  mayChangeLanguage: boolean,
): FrameSpan[] {
  const clearPhrases = phrases.filter(isClear);
  // Long music or noise can hide a little speech from the reading of the whole.
  if (words.length === 0) return clearPhrases;
  // Whisper skips a part in another language, or translates it.
  const foreign = clearPhrases.filter((phrase) => mayChangeLanguage && phrase.language !== language);
  return [...foreign, ...uncoveredSound(words, whole, isSound)];
}

function isClear({ probability, start, end }: LanguageGuess & FrameSpan): boolean {
  return probability >= CLEAR_LANGUAGE.probability && end - start >= CLEAR_LANGUAGE.frames;
}

function betterOf(old: HeardWord[], fresh: HeardWord[]): HeardWord[] {
  const worth = (words: HeardWord[]): number =>
    words.reduce((sum, word) => sum + word.confidence - WORTHWHILE_CONFIDENCE, 0);
  const isOtherLanguage = old.length > 0 && fresh.some((word) => word.language !== old[0].language);
  if (worth(fresh) <= (isOtherLanguage ? 0 : worth(old))) return old;
  // Only the first reading knew whether a sentence begins or ends at these edges.
  return fresh.map((word, index) => {
    const twin = index === 0 ? old.at(0) : index === fresh.length - 1 ? old.at(-1) : undefined;
    return twin && lettersOf(twin) === lettersOf(word) ? { ...word, text: twin.text } : word;
  });
}
