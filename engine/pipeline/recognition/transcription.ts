import { samplesToMs } from '../../audio/time.js';
import { detectByLevel, type Frame } from '../../audio/voice-activity.js';
import { type AudioWindow, packWindows } from '../../audio/windows.js';
import { readAhead } from '../../base/read-ahead.js';
import { release } from '../../base/release.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Priority } from '../../inference/workers/usage.js';
import { withoutBackgroundSpeech } from '../../models/whisper/filters/background-speech.js';
import { Heuristics, type OnDropped } from '../../models/whisper/heuristics.js';
import type { WindowRequest, WindowResult } from '../../models/whisper/model.js';
import type { Word } from '../../text/word.js';
import { poolLanguage, type RecognisedWindow } from './language-pooling.js';
import { stitch } from './stitching.js';
import { type TranscribedWindow, translateWords } from './translation.js';
import type { Progress, RecognitionOptions, Transcript } from './types.js';

export interface WindowRecogniser {
  recognise(request: WindowRequest, control: Omit<TaskControl, 'signal'>): Promise<WindowResult>;
  /** How many windows this job may hold just now. */
  share: () => number;
  /** By default `detectByLevel`. */
  detectVoice?: (blocks: AsyncIterable<Float32Array>) => AsyncIterable<Frame[]>;
  /** A longer pause ends a window. No limit by default. */
  maxPauseMs?: number;
  /** Told how long each window took to decode and pack. */
  onAudioWork?: (ms: number) => void;
  onDropped?: OnDropped;
}

/** The way from mono samples to a transcript. */
export async function transcribeSamples(
  blocks: AsyncIterable<Float32Array>,
  recogniser: WindowRecogniser,
  options: RecognitionOptions,
  onProgress?: (progress: Progress) => void,
): Promise<Transcript> {
  let sampleCount = 0;
  async function* counted(): AsyncGenerator<Float32Array> {
    for await (const block of blocks) {
      sampleCount += block.length;
      yield block;
    }
  }
  const progress = { doneMs: 0, encodedMs: 0 };
  function report(stage: keyof typeof progress, window: AudioWindow, words: Word[]): void {
    progress[stage] = Math.max(progress[stage], Math.min(samplesToMs(sampleCount), window.handOverMs));
    onProgress?.({ ...progress, words });
  }
  async function read(window: AudioWindow, likelyLanguage?: string): Promise<RecognisedWindow> {
    const control = { priority: priorityOf(window), onBatched: (): void => report('encodedMs', window, []) };
    const isOnlyWindow = window.isFirst && window.isLast;
    const request = { audio: window.audio, language: options.language, likelyLanguage, isOnlyWindow };
    return { window, ...(await recogniser.recognise(request, control)) };
  }
  async function translate(source: TranscribedWindow): Promise<TranscribedWindow> {
    const control = { priority: priorityOf(source.window) };
    return { ...source, words: await translateWords(source, (request) => recogniser.recognise(request, control)) };
  }

  const { detectVoice = detectByLevel } = recogniser;
  const windows = timed(packWindows(detectVoice(counted()), recogniser.maxPauseMs), recogniser.onAudioWork);
  const firstPasses = readAhead(windows, recogniser.share, read);
  const heuristics = new Heuristics(options.without, recogniser.onDropped);
  const transcribed = stitched(
    options.language ? firstPasses : poolLanguage(firstPasses, read, heuristics),
    heuristics,
    () => samplesToMs(sampleCount),
  );
  const words: Word[] = [];
  for await (const done of options.translate ? readAhead(transcribed, recogniser.share, translate) : transcribed) {
    words.push(...done.words);
    report('doneMs', done.window, done.words);
    release(done.window.audio.samples);
  }
  return { language: commonestLanguage(words) ?? options.language, durationMs: samplesToMs(sampleCount), words };
}

/** The job ends with its last window, so someone waits for that very task. */
function priorityOf({ isLast }: AudioWindow): Priority {
  return isLast ? 'interactive' : 'batch';
}

async function* stitched(
  windows: AsyncIterable<RecognisedWindow>,
  heuristics: Heuristics,
  limitMs: () => number,
): AsyncGenerator<TranscribedWindow> {
  let previous: Word | undefined;
  for await (const { window, words: heard } of windows) {
    const foreground = heuristics.sift('background_speech', heard, withoutBackgroundSpeech(heard, window));
    const words = stitch(window, foreground, previous, limitMs());
    previous = words.at(-1) ?? previous;
    yield { window, heard, words };
  }
}

export async function* timed<Item>(items: AsyncIterable<Item>, onWaited?: (ms: number) => void): AsyncGenerator<Item> {
  let startMs = performance.now();
  for await (const item of items) {
    onWaited?.(performance.now() - startMs);
    yield item;
    startMs = performance.now();
  }
  onWaited?.(performance.now() - startMs);
}

export function commonestLanguage(words: Word[]): string | undefined {
  const counts = new Map<string, number>();
  for (const { language } of words) counts.set(language, (counts.get(language) ?? 0) + 1);
  return [...counts].sort(([, first], [, second]) => second - first).at(0)?.[0];
}
