import { samplesToMs } from '../../audio/time.js';
import { detectByLevel, type Frame } from '../../audio/voice-activity.js';
import { type AudioWindow, packWindows } from '../../audio/windows.js';
import { readAhead } from '../../base/read-ahead.js';
import { release } from '../../base/release.js';
import type { TaskControl } from '../../inference/workers/queue.js';
import type { Priority } from '../../inference/workers/usage.js';
import type { Reading, SpeechSession } from '../../models/speech-model.js';
import { NameSpellings } from '../../text/name-spellings.js';
import { commonestLanguage, type Word } from '../../text/word.js';
import { stitch } from './stitching.js';
import { type TranscribedWindow, translateWords } from './translation.js';
import type { Progress, RecognitionOptions, Transcript, WindowTap } from './types.js';

export interface WindowRecogniser {
  session: SpeechSession;
  /** What all of the job's tasks have in common. */
  job: Pick<TaskControl, 'signal' | 'claimant'>;
  windowFrames: number;
  /** How many windows this job may hold just now. */
  share: () => number;
  /** By default `detectByLevel`. */
  detectVoice?: (blocks: AsyncIterable<Float32Array>) => AsyncIterable<Frame[]>;
  /** A longer pause ends a window. No limit by default. */
  maxPauseMs?: number;
  /** Receives the time that each window took to decode and pack. */
  onAudioWork?: (ms: number) => void;
  tap?: WindowTap;
  /** The channel's index, when channels are transcribed apart. */
  channel?: number;
}

/** Transcribes mono samples: detects voice, packs windows, decodes them in parallel and stitches their words. */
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
  const { session, job, windowFrames, maxPauseMs, detectVoice = detectByLevel } = recogniser;
  function controlOf(window: AudioWindow): TaskControl {
    return { ...job, priority: priorityOf(window), onBatched: (): void => report('encodedMs', window, []) };
  }
  async function translate(source: TranscribedWindow): Promise<TranscribedWindow> {
    const control = { ...job, priority: priorityOf(source.window) };
    const words = await translateWords(source, (audio, language) => session.translate(audio, language, control));
    return { ...source, words };
  }

  const windows = timed(packWindows(detectVoice(counted()), { windowFrames, maxPauseMs }), recogniser.onAudioWork);
  const firstReadings = readAhead(windows, recogniser.share, (window) => session.read(window, controlOf(window)));
  const names = new NameSpellings([...(options.keywords ?? []), ...(options.redactTerms ?? []), options.prompt ?? '']);
  const settled = session.settleAll(firstReadings, controlOf, recogniser.share);
  const transcribed = stitched(settled, recogniser, names, () => samplesToMs(sampleCount));
  const words: Word[] = [];
  for await (const done of options.translate ? readAhead(transcribed, recogniser.share, translate) : transcribed) {
    words.push(...done.words);
    report('doneMs', done.window, done.words);
    release(done.window.audio.samples);
  }
  return { language: commonestLanguage(words) ?? options.language, durationMs: samplesToMs(sampleCount), words };
}

/** The last window is on the job's critical path, so it goes ahead of batch work. */
function priorityOf({ isLast }: AudioWindow): Priority {
  return isLast ? 'interactive' : 'batch';
}

async function* stitched(
  readings: AsyncIterable<Reading>,
  { session, tap, channel = 0 }: WindowRecogniser,
  names: NameSpellings,
  limitMs: () => number,
): AsyncGenerator<TranscribedWindow> {
  let previous: Word | undefined;
  for await (const reading of readings) {
    const { window, words: heard } = reading;
    const words = stitch(window, session.foregroundOf(reading, { isFinal: true }), previous, limitMs());
    previous = words.at(-1) ?? previous;
    const transcribed = { window, heard, words: names.respell(words) };
    await tap?.hear(channel, transcribed);
    yield transcribed;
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
