import { guessDurationMs, readDurationMs } from '../../audio/ffmpeg/duration.js';
import type { MediaLabel } from '../../audio/ffmpeg/headerless.js';
import type { Ffmpeg } from '../../audio/ffmpeg/locate.js';
import { type Claimant, claimed } from '../../base/claimant.js';
import type { OpenRecogniser } from '../../pipeline/recognition/recogniser.js';
import type { JobControl, Progress, RecognitionOptions, Transcript } from '../../pipeline/recognition/types.js';
import type { Speed } from './speed.js';
import type { TimeShare } from './time-share.js';

/** The assumed length of media that has not been measured: that of a usual chunk. */
const ASSUMED_AUDIO_MS = 300_000;
/**
 * A guess from a file's size is a hundred times too long for WAV or video. Few chunks are longer than this, and the
 * promised time has room for one that is several times longer.
 */
const MAX_GUESSED_AUDIO_MS = 1_800_000;

/** What jobs run on. It exists once the model has loaded. */
export interface Runtime {
  recogniser: OpenRecogniser;
  ffmpeg: Ffmpeg;
  /** The measured speed of the model that the option `model` selects. */
  speedOf: (model: string | undefined) => Speed;
}

/** One transcription that has a queue slot, from before its media arrives. */
export class Job {
  /** Absent until a header has told it. A header can be wrong, so `doneMs` may pass it. */
  audioMs?: number;
  /** From the file's size, once the file is here. It serves planning alone, and is never reported as the length. */
  guessedAudioMs?: number;
  doneMs: number = 0;
  encodedMs: number = 0;
  wordCount: number = 0;
  /** The option `model`, from when the request has been read. */
  model?: string;
  /** The model that made its last transcript. */
  answeredBy?: string;

  constructor(
    private readonly runtime: Runtime,
    private readonly timeShare: TimeShare,
    readonly claimant: Claimant,
  ) {}

  get recogniser(): OpenRecogniser {
    return this.runtime.recogniser;
  }

  /** The time that it still needs if it has the workers to itself. */
  get workLeftMs(): number {
    const audioMs = this.audioMs ?? this.guessedAudioMs ?? ASSUMED_AUDIO_MS;
    return this.runtime.speedOf(this.model).workMsFor(audioMs - this.doneMs);
  }

  /** Costs a run of ffmpeg, so it is for callers who need an estimate. */
  async measure(mediaPath: string, signal: AbortSignal, label?: MediaLabel): Promise<void> {
    this.guessedAudioMs = Math.min(await guessDurationMs(mediaPath), MAX_GUESSED_AUDIO_MS);
    const audioMs = await readDurationMs(this.runtime.ffmpeg, mediaPath, claimed(signal, this.claimant), label);
    if (!signal.aborted) this.audioMs = audioMs;
  }

  async transcribe(mediaPath: string, options: RecognitionOptions, control: JobControl): Promise<Transcript> {
    const { recogniser, speedOf } = this.runtime;
    this.model = options.model;
    const onProgress = (progress: Progress): void => {
      this.doneMs = progress.doneMs;
      this.encodedMs = progress.encodedMs;
      this.wordCount += progress.words.length;
      control.onProgress?.(progress);
    };
    const signal = control.signal && claimed(control.signal, this.claimant);
    const { result: transcript, shareMs } = await this.timeShare.time(() =>
      recogniser.transcribe(mediaPath, options, { ...control, signal, claimant: this.claimant, onProgress }),
    );
    const work = { durationMs: transcript.durationMs, wordCount: transcript.words.length, workMs: shareMs };
    speedOf(options.model).record(work);
    this.answeredBy = transcript.model;
    this.audioMs = this.doneMs = this.encodedMs = transcript.durationMs;
    return transcript;
  }
}
