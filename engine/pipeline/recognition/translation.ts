import { type FrameSpan, msToFrames } from '../../audio/time.js';
import { type AudioWindow, sliceAudio, type WindowAudio } from '../../audio/windows.js';
import { endsSentence } from '../../text/punctuation.js';
import type { Word } from '../../text/word.js';

const ENGLISH = 'en';
/** Less than this is too little context to translate by itself, and its full stop is often an abbreviation's. */
const MIN_PASSAGE_MS = 3000;
/** Keeps the soft edges of a passage's first and last words. */
const MARGIN_FRAMES = msToFrames(200);

export interface TranscribedWindow {
  window: AudioWindow;
  /** All the window's words, in the window's time. */
  heard: Word[];
  /** The words that are kept after stitching, in the recording's time. */
  words: Word[];
}

/**
 * Translates a window into English. A translation does not follow the audio in order, so skipped or repeated speech
 * cannot be detected in it. The audio is therefore transcribed first, and each passage of that transcript is then
 * translated once from its own audio.
 */
export async function translateWords(
  transcribed: TranscribedWindow,
  translate: (audio: WindowAudio, language: string) => Promise<Word[]>,
): Promise<Word[]> {
  const translated = passagesOf(transcribed.words).map(async (passage) => {
    const { language } = passage[0];
    const span = language === ENGLISH ? undefined : framesOf(passage, transcribed);
    if (!span) return passage;
    const words = await translate(sliceAudio(transcribed.window.audio, span), language);
    return words.length > 0 ? spreadOver(passage, words) : passage;
  });
  return (await Promise.all(translated)).flat();
}

/** Whole sentences in one language. */
function passagesOf(words: Word[]): Word[][] {
  const passages: Word[][] = [];
  words.forEach((word, index) => {
    const [passage, previous] = [passages.at(-1), words[index - 1]];
    const goesOn =
      passage?.[0].language === word.language &&
      (!endsSentence(previous.text) ||
        Math.min(previous.endMs - passage[0].startMs, words[words.length - 1].endMs - word.startMs) < MIN_PASSAGE_MS);
    if (goesOn) passage.push(word);
    else passages.push([word]);
  });
  return passages;
}

/** Where a passage lies in its window, with a margin that stops short of other words. */
function framesOf(passage: Word[], { window, heard }: TranscribedWindow): FrameSpan | undefined {
  const isInside = heard.map((word) => {
    const { startMs, endMs } = window.timeMap.span(word);
    const middleMs = (startMs + endMs) / 2;
    return middleMs >= passage[0].startMs && middleMs <= passage[passage.length - 1].endMs;
  });
  const [first, last] = [isInside.indexOf(true), isInside.lastIndexOf(true)];
  if (first < 0) return undefined;
  const earliest = msToFrames(heard[first - 1]?.endMs ?? 0);
  const latest = last + 1 < heard.length ? msToFrames(heard[last + 1].startMs) : window.audio.levelsDb.length;
  const start = Math.max(earliest, msToFrames(heard[first].startMs) - MARGIN_FRAMES);
  const end = Math.min(latest, msToFrames(heard[last].endMs) + MARGIN_FRAMES);
  return end > start ? { start, end } : undefined;
}

/** Shares out the time in which the passage was spoken, without its pauses, by the length of each English word. */
function spreadOver(passage: Word[], english: Word[]): Word[] {
  const spokenMs = passage.reduce((sum, { startMs, endMs }) => sum + endMs - startMs, 0);
  const letterCount = english.reduce((sum, { text }) => sum + text.length, 0);
  function timeAt(letters: number, isEnd: boolean): number {
    let restMs = Math.round((spokenMs * letters) / letterCount);
    for (const { startMs, endMs } of passage) {
      if (startMs + restMs < endMs || (isEnd && startMs + restMs === endMs)) return startMs + restMs;
      restMs -= endMs - startMs;
    }
    return passage[passage.length - 1].endMs;
  }
  let letters = 0;
  return english.map(({ text, confidence }) => {
    const startMs = timeAt(letters, false);
    letters += text.length;
    return {
      ...passage[0],
      text,
      confidence,
      language: ENGLISH,
      startMs,
      endMs: Math.max(startMs, timeAt(letters, true)),
    };
  });
}
