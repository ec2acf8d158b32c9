import { type FrameSpan, msToFrames } from '../../audio/time.js';
import type { PhraseGuess } from './decoder/language-detection.js';
import type { LanguageGuess, WindowResult } from './model.js';

/** Noise and accents draw guesses of up to about 0.8, and so does anything shorter than a few words. */
const CLEAR_LANGUAGE = { probability: 0.85, frames: msToFrames(2000) };
/** Within this ratio, how well the text reads tells two languages apart better than the first guess does. */
const CLOSE_LANGUAGE_RATIO = 0.15;

/** Guesses this scattered come most often from English in a strong accent, which then need not be among them. */
const SCATTERED_PROBABILITY = 0.4;

export function isClear({ probability, start, end }: LanguageGuess & FrameSpan): boolean {
  return probability >= CLEAR_LANGUAGE.probability && end - start >= CLEAR_LANGUAGE.frames;
}

/** Judged by the stretch that the window's words cover. */
export function clearLanguageOf({ detected, words }: WindowResult): string | undefined {
  const span = { start: msToFrames(words.at(0)?.startMs ?? 0), end: msToFrames(words.at(-1)?.endMs ?? 0) };
  return isClear({ ...detected, ...span }) ? detected.language : undefined;
}

/** The languages that are each worth a hypothesis. */
export function contenders(likeliest: LanguageGuess, runnerUp?: LanguageGuess): string[] {
  const isClose = runnerUp !== undefined && runnerUp.probability > CLOSE_LANGUAGE_RATIO * likeliest.probability;
  const rivals = [
    ...(isClose ? [runnerUp.language] : []),
    ...(likeliest.probability < SCATTERED_PROBABILITY ? ['en'] : []),
  ];
  return [...new Set([likeliest.language, ...rivals])];
}

/** Joins phrases into stretches of one language. A phrase that is not clearly in another goes with the one before. */
export function languageRuns(phrases: PhraseGuess[]): PhraseGuess[] {
  const heard = new Set(phrases.filter(isClear).map(({ language }) => language));
  const runs: PhraseGuess[] = [];
  for (const phrase of phrases) {
    const last = runs.at(-1);
    if (heard.has(phrase.language) && phrase.language !== last?.language)
      runs.push({ ...phrase, start: last?.end ?? 0 });
    else if (last) last.end = phrase.end;
  }
  return runs;
}
