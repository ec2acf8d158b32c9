import type { ChannelBlock } from '../../../audio/channels/crosstalk.js';
import type { TimeSpan } from '../../../audio/time-map.js';
import { FRAME_MS, msToFrames } from '../../../audio/time.js';
import type { Frame } from '../../../audio/voice-activity.js';
import type { Word } from '../../../text/word.js';
import type { Progress } from '../types.js';

/** The most by which a window may start before the previous one's hand-over, or before its own first sound. */
const REACH_BACK_MS = 1500;
/**
 * Crosstalk is attenuated by this much. A window keeps the edges of each pause, where Whisper would otherwise
 * transcribe the other speaker.
 */
const DAMPING_DB = 12;
/** Crosstalk this close to the channel's own speech is left as it is, since a faint consonant may lie under it. */
const GUARD_FRAMES = msToFrames(120);

/** Tracks one channel of a separated recording: where it has sound, and how far its words are final. */
export class ChannelTracker {
  /** Final, but not yet merged with the other channels' words. */
  readonly words: Word[] = [];
  private readonly isCrosstalk: boolean[] = [];
  /** The sounds that are not yet transcribed. */
  private sounds: TimeSpan[] = [];
  private framedMs = 0;
  private progress = { doneMs: 0, encodedMs: 0 };

  constructor(private readonly speaker: string) {}

  /**
   * A watermark: no later word starts before it. It also advances through silence, where no window reports progress.
   */
  get doneMs(): number {
    return this.nextSoundMs(this.progress.doneMs) - REACH_BACK_MS;
  }

  get encodedMs(): number {
    return this.nextSoundMs(this.progress.encodedMs);
  }

  async *samplesOf(blocks: AsyncIterable<ChannelBlock[]>, index: number): AsyncGenerator<Float32Array> {
    for await (const block of blocks) {
      this.isCrosstalk.push(...block[index].isCrosstalk);
      yield block[index].samples;
    }
  }

  /** Takes the frames made of `samplesOf`, and turns crosstalk into pauses. */
  withoutCrosstalk(frames: Frame[]): Frame[] {
    const isCrosstalk = this.isCrosstalk.splice(0, frames.length);
    const isOwn = frames.map((frame, index) => frame.mayBeSpeech && !isCrosstalk[index]);
    for (const isSound of isOwn) this.addFrame(isSound);
    return frames.map((frame, index) => {
      const [start, end] = [index - GUARD_FRAMES, index + GUARD_FRAMES + 1];
      const mayBeNearOwn = start < 0 || end > frames.length || isOwn.slice(start, end).includes(true);
      if (!isCrosstalk[index] || mayBeNearOwn) return { ...frame, mayBeSpeech: isOwn[index] };
      const samples = frame.samples.map((sample) => sample * 10 ** (-DAMPING_DB / 20));
      return { samples, levelDb: frame.levelDb - DAMPING_DB, mayBeSpeech: false };
    });
  }

  advance({ words, doneMs, encodedMs }: Progress): void {
    this.words.push(...words.map((word) => ({ ...word, speaker: this.speaker })));
    this.progress = { doneMs, encodedMs };
    this.sounds = this.sounds.filter(({ endMs }) => endMs > doneMs);
  }

  private addFrame(isSound: boolean): void {
    const [last, startMs] = [this.sounds.at(-1), this.framedMs];
    this.framedMs += FRAME_MS;
    if (isSound && last?.endMs === startMs) last.endMs = this.framedMs;
    else if (isSound) this.sounds.push({ startMs, endMs: this.framedMs });
  }

  private nextSoundMs(afterMs: number): number {
    return Math.max(afterMs, this.sounds.find(({ endMs }) => endMs > afterMs)?.startMs ?? this.framedMs);
  }
}
