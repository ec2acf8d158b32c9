import { findPauses, splitIntoPhrases } from '../../audio/pauses.js';
import { FRAME_MS, msToFrames } from '../../audio/time.js';
import type { Word } from '../../text/word.js';
import { CutMender } from './cuts.js';
import type { HeardWord } from './filters/heard-words.js';
import { Heuristics } from './heuristics.js';
import { contenders, isClear, languageRuns } from './languages.js';
import type { WindowRequest, WindowResult } from './model.js';
import { Redecoder } from './redecoding.js';
import { isUncertainNumber, retrySpans } from './retry-spans.js';
import type { SegmentDecoder } from './segment-decoder.js';

/**
 * Token merging is safe mainly in pauses and long vowels, where neighbouring frames are alike. Ordinary speech pauses
 * for 4 to 45% of a window. With the pauses edited out, merging blurs consonants, and added over a third to the errors
 * of `base`.
 */
const MIN_PAUSE_SHARE_TO_MERGE = 0.04;
/** In a shorter window most audio tokens are padding, so merging saves next to nothing. */
const MIN_FRAMES_TO_MERGE = msToFrames(2000);

/** Decodes a window, and then again each retry span, and what was skipped beside a cut. */
export async function recogniseWindow(
  segments: SegmentDecoder,
  request: WindowRequest,
  { heuristics = new Heuristics(), mergesShortWindows = false } = {},
): Promise<WindowResult> {
  if (request.forced) {
    const words = inMilliseconds(await segments.force(request.audio, request.forced));
    return { words, detected: { language: request.forced.language, probability: 1 }, retries: 0 };
  }
  const isShort = request.isOnlyWindow === true || request.audio.levelsDb.length < MIN_FRAMES_TO_MERGE;
  const mayMerge = heuristics.isOn('token_merging') && (!isShort || mergesShortWindows);
  if (request.translate) return translateWindow(segments, request, mayMerge);
  const { audio, language, likelyLanguage } = request;
  const whole = { start: 0, end: audio.levelsDb.length };
  const pauses = findPauses(audio.levelsDb);
  const phrases = splitIntoPhrases(whole, pauses);
  const pauseFrames = pauses.reduce((sum, { start, end }) => sum + end - start, 0);
  const expected = language ?? likelyLanguage;
  const first = await segments.decode({
    audio,
    chooseLanguages: (detected, runnerUp) => (expected ? [expected] : contenders(detected, runnerUp)),
    phrases: phrases.length > 1 ? phrases : [],
    isMerged: mayMerge && pauseFrames >= MIN_PAUSE_SHARE_TO_MERGE * whole.end,
  });

  const redecoder = new Redecoder(segments, audio, pauses, language === undefined, heuristics);
  const runs = language === undefined ? languageRuns(first.phrases) : [];
  let words: HeardWord[] = [];
  if (runs.length > 1) {
    // Decoded together, one language would be skipped or translated into the other.
    for (const run of runs) words.push(...(await redecoder.decode(run, run.language)));
  } else {
    const clear = first.phrases.filter(isClear);
    // Long music or noise can hide a little speech from the decoding of the whole.
    const skipped = first.words.length === 0 ? clear : redecoder.gapsAmong(first.words, whole);
    const spans = retrySpans([...skipped, ...first.words.filter(isUncertainNumber)], first.words, whole, pauses);
    const mayRetry = heuristics.isOn('redecoding');
    words.push(...(await redecoder.improve(first.words, mayRetry ? spans : [], first.language)));
    // The model can give up at a clipped first word, and then does so again on any span that starts there.
    if (mayRetry && words.length === 0 && clear.length > 1)
      words.push(...(await redecoder.improve([], clear, first.language)));
    const mender = new CutMender(redecoder, audio, pauses, first.language, heuristics);
    if (mayRetry) words = await mender.mend(words, first.firstWord);
  }

  const { language: detectedLanguage, probability } = runs.length > 1 ? runs[runs.length - 1] : first;
  return {
    words: inMilliseconds(words),
    detected: { language: detectedLanguage, probability },
    retries: redecoder.count,
  };
}

async function translateWindow(
  segments: SegmentDecoder,
  { audio, language }: WindowRequest,
  isMerged: boolean,
): Promise<WindowResult> {
  const decoded = await segments.decode({
    audio,
    chooseLanguages: (detected) => [language ?? detected.language],
    phrases: [],
    isMerged,
    translate: true,
  });
  const detected = { language: decoded.language, probability: decoded.probability };
  return { words: inMilliseconds(decoded.words), detected, retries: 0 };
}

/**
 * Between two words with no pause, attention puts the boundary about a frame late. That is corrected only here, since
 * the window's second readings are cut at the boundaries as they were found.
 */
function inMilliseconds(words: readonly HeardWord[]): Word[] {
  const lagAfter = (index: number): number => {
    const [word, next] = [words[index], words.at(index + 1)];
    return index >= 0 && word.end === next?.start && word.end - word.start > 1 ? 1 : 0;
  };
  return words.map(({ text, confidence, language, start, end }, index) => ({
    text,
    confidence,
    language,
    startMs: (start - lagAfter(index - 1)) * FRAME_MS,
    endMs: (end - lagAfter(index)) * FRAME_MS,
  }));
}
