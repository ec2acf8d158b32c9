import { findPauses, splitIntoPhrases } from '../../audio/pauses.js';
import { FRAME_MS } from '../../audio/time.js';
import type { WindowAudio } from '../../audio/windows.js';
import type { Word } from '../../text/word.js';
import { isDoubtfulNumber, spansToReread } from './retry-spans.js';
import type { HeardWord } from './filters/heard-words.js';
import type { Hints } from './hints/hints.js';
import { contenders, isClear, languageRuns } from './languages.js';
import type { LanguageGuess } from './decoder/language-detection.js';
import type { Reader } from './segment-decoder.js';
import { Rereader } from './redecoding.js';

export interface WindowRequest {
  audio: WindowAudio;
  /** Detected when absent. */
  language?: string;
  /** Taken in place of a detection, except for parts that are clearly in another. */
  likelyLanguage?: string;
  /** Asks for English words, without times, from audio that is known to be speech in `language`. */
  translate?: true;
  hints?: Hints;
}

export interface WindowResult {
  /** In the window's own time. */
  words: Word[];
  detected: LanguageGuess;
  /** How many parts of the window had to be read again. */
  retries: number;
}

/** Reads a window, and then again each part that shows doubt. */
export async function recogniseWindow(reader: Reader, request: WindowRequest): Promise<WindowResult> {
  if (request.translate) return translateWindow(reader, request);
  const { audio, language, likelyLanguage } = request;
  const whole = { start: 0, end: audio.levelsDb.length };
  const pauses = findPauses(audio.levelsDb);
  const phrases = splitIntoPhrases(whole, pauses);
  const expected = language ?? likelyLanguage;
  const first = await reader.read({
    audio,
    chooseLanguages: (detected, runnerUp) => (expected ? [expected] : contenders(detected, runnerUp)),
    phrases: phrases.length > 1 ? phrases : [],
    isMerged: true,
  });

  const rereader = new Rereader(reader, audio, pauses, language === undefined);
  const runs = language === undefined ? languageRuns(first.phrases) : [];
  const words: HeardWord[] = [];
  if (runs.length > 1) {
    // Read together, one language would be skipped or translated into the other.
    for (const run of runs) words.push(...(await rereader.read(run, run.language)));
  } else {
    // Long music or noise can hide a little speech from the reading of the whole.
    const skipped = first.words.length === 0 ? first.phrases.filter(isClear) : rereader.gapsAmong(first.words, whole);
    const spans = spansToReread([...skipped, ...first.words.filter(isDoubtfulNumber)], first.words, whole, pauses);
    words.push(...(await rereader.improve(first.words, spans, first.language)));
  }

  const { language: detectedLanguage, probability } = runs.length > 1 ? runs[runs.length - 1] : first;
  return {
    words: words.map(inMilliseconds),
    detected: { language: detectedLanguage, probability },
    retries: rereader.count,
  };
}

async function translateWindow(reader: Reader, { audio, language }: WindowRequest): Promise<WindowResult> {
  const reading = await reader.read({
    audio,
    chooseLanguages: (detected) => [language ?? detected.language],
    phrases: [],
    isMerged: true,
    translate: true,
  });
  const detected = { language: reading.language, probability: reading.probability };
  return { words: reading.words.map(inMilliseconds), detected, retries: 0 };
}

function inMilliseconds({ text, confidence, language, start, end }: HeardWord): Word {
  return { text, confidence, language, startMs: start * FRAME_MS, endMs: end * FRAME_MS };
}
