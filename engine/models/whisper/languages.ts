import { type FrameSpan, msToFrames } from '../../audio/time.js';
import { type Hypothesis, meanLogProbability } from './decoder/hypothesis.js';
import { type FirstStep, type PhraseGuess, probabilityOf } from './decoder/language-detection.js';
import type { LanguageGuess, WindowResult } from './model.js';
import { meanFocusShare } from './timing/focus.js';

/** Noise and accents draw guesses of up to about 0.8, and so does anything shorter than a few words. */
const CLEAR_LANGUAGE = { probability: 0.85, frames: msToFrames(2000) };
/**
 * A runner-up with at least this share of the best probability is decoded too: the texts then tell the languages apart
 * better.
 */
const CLOSE_LANGUAGE_RATIO = 0.15;

/**
 * A best probability below this most often means English in a strong accent, so English is decoded too, whatever its
 * rank.
 */
const SCATTERED_PROBABILITY = 0.4;
/**
 * English is decoded too from this probability on. Clear speech in another language gives it 0.02 at most, and accented
 * English more.
 */
const MIN_ENGLISH_PROBABILITY = 0.025;
/** The weight of language detection in a hypothesis's score: about that of one token in ten. */
const FIRST_GUESS_WEIGHT = 0.1;
/**
 * The reward for focused attention. A stock phrase, a loop or a translation can be as likely as a transcript, but its
 * attention is diffuse. The share is capped where every real transcript reaches it.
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
