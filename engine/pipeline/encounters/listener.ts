import { Readable } from 'node:stream';
import { tooLong } from '../../audio/ffmpeg/track-decoder.js';
import type { LiveInput } from '../../audio/live/input.js';
import { openInput } from '../../audio/live/open-input.js';
import { msToSamples, samplesToMs } from '../../audio/time.js';
import { type Word, shifted } from '../../text/word.js';
import { hearPieces, type Piece, type VoiceListener } from '../diarization/voices.js';
import { LiveTranscriber } from '../live/transcriber.js';
import type { LiveOptions, LiveRecogniser } from '../live/types.js';

/**
 * Samples are kept for voiceprints until their words are final. At `most`, input waits for the transcriber, and they
 * are trimmed to `least`, which still holds the longest utterance.
 */
const KEPT_SAMPLES = { most: msToSamples(90_000), least: msToSamples(45_000) };
const VOICE_MARGIN_MS = 250;

/** An encounter's words have a number or a role as their speaker, so a known voice's name stands beside it. */
export interface NamedWord extends Word {
  speakerName?: string;
}

/** One utterance. Its times count from the start of its recording. */
export interface Segment {
  channel: number;
  words: NamedWord[];
  /** Absent where voices are not told apart. */
  pieces?: Piece[];
}

export interface ChannelPlan {
  /** Absent to hear all channels together. */
  channel?: number;
  /** What lies before this has been transcribed already. */
  fromMs: number;
  voices?: VoiceListener;
  maxDurationMs: number;
  hasBacklog: () => boolean;
  /** Told of sound that went unheard, of removed words, and of languages that could not be masked. */
  onNote: (note: string) => void;
}

/** Turns one channel of an arriving recording into segments. Its methods are called one at a time. */
export class ChannelListener {
  private readonly transcriber: LiveTranscriber;
  private readonly input: LiveInput;
  private readonly finished: Promise<Segment>[] = [];
  private readonly kept: Float32Array[] = [];
  private keptFrom: number;
  private sampleCount: number = 0;
  private failure?: { error: unknown };

  constructor(
    recogniser: LiveRecogniser,
    options: LiveOptions,
    private readonly plan: ChannelPlan,
    signal: AbortSignal,
  ) {
    const { format } = options;
    const onFailure = (error: unknown): void => void (this.failure ??= { error });
    const sink = (samples: Float32Array): Promise<void> => this.hear(samples);
    this.keptFrom = msToSamples(plan.fromMs);
    this.transcriber = new LiveTranscriber(recogniser, options, {
      signal,
      onFailure,
      hasBacklog: plan.hasBacklog,
      onFinal: (words): void => this.settle(words),
    });
    const { channel, onNote } = plan;
    this.input = openInput(recogniser.ffmpeg, format, { signal, sink, onFailure, channel, onNote });
  }

  get durationMs(): number {
    return samplesToMs(this.sampleCount);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.keepingFailure(this.input.write(bytes));
  }

  /** Resolves when all that was written can be taken. */
  async flush({ isEnd }: { isEnd: boolean }): Promise<void> {
    await this.keepingFailure(isEnd ? this.input.end() : this.input.flush());
    await this.transcriber.flush();
    if (isEnd) for (const note of this.transcriber.wording.notes) this.plan.onNote(note);
  }

  /** The segments since the last call. */
  take(): Promise<Segment[]> {
    return Promise.all(this.finished.splice(0));
  }

  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  private keepingFailure(work: Promise<void>): Promise<void> {
    return work.catch((error: unknown) => void (this.failure ??= { error }));
  }

  private async hear(block: Float32Array): Promise<void> {
    const samples = block.subarray(Math.max(0, msToSamples(this.plan.fromMs) - this.sampleCount));
    this.sampleCount += block.length;
    if (this.durationMs > this.plan.maxDurationMs) throw tooLong(this.plan);
    if (samples.length === 0) return;
    if (this.plan.voices) this.kept.push(samples);
    await this.transcriber.hear(samples);
    if (this.kept.length === 0 || this.sampleCount - this.keptFrom < KEPT_SAMPLES.most) return;
    await this.transcriber.caughtUp();
    while (this.sampleCount - this.keptFrom - this.kept[0].length > KEPT_SAMPLES.least)
      this.keptFrom += this.kept.shift()?.length ?? 0;
  }

  private settle(heard: readonly Word[]): void {
    const { channel = 0, fromMs, voices } = this.plan;
    const words = shifted(heard, fromMs);
    const pieces = voices && this.piecesOf(words, voices);
    const segment = Promise.resolve(pieces).then((found) => ({ channel, words, pieces: found }));
    // Prevents an unhandled rejection. The failure is thrown by `take`.
    segment.catch(() => undefined);
    this.finished.push(segment);
  }

  private piecesOf(words: readonly Word[], voices: VoiceListener): Promise<Piece[]> {
    const start = Math.max(this.keptFrom, msToSamples(words[0].startMs - VOICE_MARGIN_MS));
    let position = this.keptFrom;
    const blocks = this.kept.flatMap((block) => {
      const part = block.subarray(Math.max(0, start - position));
      position += block.length;
      return part.length > 0 ? [part] : [];
    });
    return hearPieces(shifted(words, -samplesToMs(start)), Readable.from(blocks), voices);
  }
}
