import { type Break, ContainerSplitter } from '../containers/splitter.js';
import type { Ffmpeg } from '../ffmpeg/locate.js';
import { MAX_GAP_SECONDS, MIN_GAP_MS } from '../ffmpeg/timeline.js';
import { msToSamples, SAMPLE_RATE_HZ, samplesToMs } from '../time.js';
import { type Decoded, FfmpegInput, type FfmpegInputControl } from './ffmpeg-input.js';
import type { LiveInput } from './input.js';

/** A client reads each note, so a stream that keeps losing sound gets one for all the rest. */
const MAX_NOTES = 20;
/** Damage can stop one decoder before its first sound. When it stops this many, the format is the cause. */
const MAX_SOUNDLESS_DECODERS = 3;
const CUT_OFF = 'The audio is cut off or damaged at its end';

export interface ContainerInputControl extends FfmpegInputControl {
  /**
   * Told of sound that went unheard, whose place is then filled with silence, so that times stay the container's.
   * Without it, times count the samples that were decoded.
   */
  onNote?: (note: string) => void;
}

/** Whether a note tells of an end, and so no longer holds once the recording has gone on. */
export function isNoteOnEnd(note: string): boolean {
  return note.startsWith(CUT_OFF);
}

/** Decodes an arriving container, with a new ffmpeg after each loss and for each recording that is joined on. */
export class ContainerInput implements LiveInput {
  private readonly splitter: ContainerSplitter;
  private decoder?: FfmpegInput;
  /** Set when the decoder has ended, whether or not it was asked to. */
  private decoded?: Decoded;
  private decoderStartMs: number = 0;
  private recordingStartMs: number = 0;
  private sampleCount: number = 0;
  private soundlessCount: number = 0;
  private noteCount: number = 0;
  private hasSound: boolean = false;
  private isClosingDecoder: boolean = false;
  private hasFailed: boolean = false;
  private lastError?: Error;

  constructor(
    private readonly ffmpeg: Ffmpeg,
    private readonly control: ContainerInputControl,
  ) {
    this.splitter = new ContainerSplitter(control.onNote !== undefined);
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.take(this.splitter.push(bytes));
  }

  async flush(): Promise<void> {
    await this.take(this.splitter.flush());
    await this.decoder?.flush();
  }

  async end(): Promise<void> {
    await this.take(this.splitter.end(), { isEnd: true });
    await this.breakOff({ isDamage: false }, true);
  }

  private get positionMs(): number {
    return samplesToMs(this.sampleCount);
  }

  private async take(parts: Iterable<Buffer | Break>, { isEnd = false } = {}): Promise<void> {
    // A write for each block of a WebM stream would cost more than decoding it.
    const batch: Buffer[] = [];
    try {
      for (const part of this.hasFailed ? [] : parts) {
        if (Buffer.isBuffer(part)) batch.push(part);
        else {
          await this.decode(batch.splice(0));
          await this.breakOff(part, isEnd);
        }
      }
      await this.decode(batch);
    } catch (error) {
      await this.decoder?.end();
      this.fail(error);
    }
  }

  private async decode(batch: Buffer[]): Promise<void> {
    if (batch.length === 0 || this.hasFailed) return;
    if (this.decoded && this.splitter.canResume) {
      // It has ended by itself, so these bytes go unheard.
      this.decoded.hasBadPackets = true;
      return this.splitter.abandonDecoder();
    }
    this.decoded = undefined;
    await (this.decoder ??= this.openDecoder()).write(Buffer.concat(batch));
  }

  private openDecoder(): FfmpegInput {
    this.decoderStartMs = this.positionMs;
    return new FfmpegInput(this.ffmpeg, {
      ...this.control,
      sink: (samples): Promise<void> => {
        [this.hasSound, this.soundlessCount] = [true, 0];
        return this.passOn(samples);
      },
      onFailure: (error): void => this.fail(error),
      onEnded: (decoded): void => {
        this.decoded = decoded;
        if (!decoded.error) return;
        this.lastError = decoded.error;
        const mayGoOn = this.isClosingDecoder || (this.control.onNote && this.splitter.canResume);
        if (!mayGoOn || ++this.soundlessCount >= MAX_SOUNDLESS_DECODERS) this.fail(decoded.error);
      },
    });
  }

  private async breakOff({ isDamage, doubtfulFromMs = Infinity, resumesAtMs }: Break, isEnd: boolean): Promise<void> {
    this.isClosingDecoder = true;
    await this.decoder?.end();
    const { decoded, positionMs } = this;
    [this.decoder, this.decoded, this.isClosingDecoder] = [undefined, undefined, false];
    if (isEnd && this.lastError && !this.hasSound) this.fail(this.lastError);
    if (this.hasFailed) return;
    if (!this.control.onNote) return isEnd && !isDamage && decoded?.error ? this.fail(decoded.error) : undefined;

    const from = seconds(Math.min(positionMs, this.recordingStartMs + doubtfulFromMs));
    if (!isDamage && (decoded?.error || decoded?.hasBadPackets)) {
      const span = `between ${seconds(this.decoderStartMs)} and ${seconds(positionMs)}`;
      this.note(`The audio is damaged: parts of it ${span} could not be decoded. Words may be missing.`);
    }
    if (resumesAtMs === undefined) {
      const what = isEnd ? CUT_OFF : 'A recording is cut off or damaged before the next begins';
      if (isDamage) this.note(`${what}, from ${from}. Words may be missing.`);
      this.recordingStartMs = positionMs;
      return;
    }

    const gapMs = this.recordingStartMs + resumesAtMs - positionMs;
    if (gapMs <= -MIN_GAP_MS || gapMs > MAX_GAP_SECONDS * 1000) {
      // As in a file, the sound plays on.
      this.recordingStartMs -= gapMs;
      this.note(`The audio's clock jumps at ${from}. Words there may be missing or repeated.`);
      return;
    }
    if (isDamage || gapMs >= MIN_GAP_MS) {
      const span = `between ${from} and ${seconds(positionMs + Math.max(0, gapMs))}`;
      this.note(`Sound ${span} did not arrive whole, and went unheard. Words may be missing.`);
    }
    for (let left = msToSamples(gapMs); left > 0; left -= SAMPLE_RATE_HZ)
      await this.passOn(new Float32Array(Math.min(left, SAMPLE_RATE_HZ)));
  }

  private passOn(samples: Float32Array): Promise<void> {
    this.sampleCount += samples.length;
    return this.control.sink(samples);
  }

  private note(note: string): void {
    const last = `More sound is missing or damaged from about ${seconds(this.positionMs)} on. Those places are not listed.`;
    if (this.noteCount++ <= MAX_NOTES) this.control.onNote?.(this.noteCount <= MAX_NOTES ? note : last);
  }

  private fail(error: unknown): void {
    if (!this.hasFailed) this.control.onFailure(error);
    this.hasFailed = true;
  }
}

function seconds(ms: number): string {
  return `${(ms / 1000).toFixed(1)} s`;
}
