import { type FrameSpan, msToFrames } from '../../audio/time.js';
import { type Hypothesis, meanLogProbability } from './decoder/hypothesis.js';
import { type FirstStep, type PhraseGuess, probabilityOf } from './decoder/language-detection.js';
import type { LanguageGuess, WindowResult } from './model.js';
import { meanFocusShare } from './timing/focus.js';

/** Noise and accents draw guesses of up to about 0.8, and so does anything shorter than a few words. */
const CLEAR_LANGUAGE = { probability: 0.85, frames: msToFrames(2000) };
/** Within this ratio, how well the text reads tells two languages apart better than the first guess does. */
const CLOSE_LANGUAGE_RATIO = 0.15;

/** Guesses this scattered come most often from English in a strong accent, which then need not be among them. */
const SCATTERED_PROBABILITY = 0.4;
/** Speech that is clearly in another language leaves English a fiftieth at most. An accent leaves it more. */
const MIN_ENGLISH_PROBABILITY = 0.025;
/** The first guess counts for about as much as one token in ten. */
const FIRST_GUESS_WEIGHT = 0.1;
/**
 * A stock phrase, a loop or a translation can read as well as a transcript, but its attention is blurred. Any
 * transcript reaches this share, so more earns nothing.
 */
const FOCUS = { weight: 2, maxShare: 0.4 };

export function isClear({ probability, start, end }: LanguageGuess & FrameSpan): boolean {
  return probability >= CLEAR_LANGUAGE.probability && end - start >= CLEAR_LANGUAGE.frames;
}

/** Judged by the stretch that the window's words cover. */
export function clearLanguageOf({ detected, words }: WindowResult): string | undefined {
  const span = { start: msToFrames(words.at(0)?.startMs ?? 0), end: msToFrames(words.at(-1)?.endMs ?? 0) };
  return isClear({ ...detected, ...span }) ? detected.language : undefined;
}

/** The languages that are each worth a hypothesis. */
export function contenders(likeliest: FirstStep, runnerUp?: LanguageGuess): string[] {
  const isClose = runnerUp !== undefined && runnerUp.probability > CLOSE_LANGUAGE_RATIO * likeliest.probability;
  const mayBeEnglish =
    likeliest.probability < SCATTERED_PROBABILITY || likeliest.englishProbability >= MIN_ENGLISH_PROBABILITY;
  return [...new Set([likeliest.language, ...(isClose ? [runnerUp.language] : []), ...(mayBeEnglish ? ['en'] : [])])];
}

/** Of the contenders' hypotheses, the one with the most merit wins. */
export function meritOf(hypothesis: Hypothesis, firstStep: FirstStep): number {
  if (hypothesis.tokens.length === 0) return -Infinity;
  return (
    meanLogProbability(hypothesis) +
    FIRST_GUESS_WEIGHT * Math.log(probabilityOf(hypothesis.language, firstStep)) +
    FOCUS.weight * Math.min(FOCUS.maxShare, meanFocusShare(hypothesis.tokens))
  );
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
