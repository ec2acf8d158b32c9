import { FRAME_SAMPLES, type FrameSpan, msToFrames, samplesToMs } from '../audio/time.js';
import { type Frame, judge, type MeasuredFrame, SpeechBandMeter } from '../audio/voice-activity.js';
import { pausesIn } from './endings.js';

export interface Utterance {
  startMs: number;
  durationMs: number;
  frames: Frame[];
}

/** Decisions fall at fixed points of the audio, so they depend neither on how it was split nor on the load. */
const TICK_FRAMES = msToFrames(100);
/** What the level detector needs to know the background. */
const CONTEXT_FRAMES = msToFrames(3000);
/** A sound may only stand out once the quiet after it has been heard, so this much is judged again. */
const UNDECIDED_FRAMES = msToFrames(1500);
/** How much of its pause an utterance keeps for a weak last consonant, and how much it leaves for a weak first one. */
const MARGIN_FRAMES = { kept: msToFrames(160), left: msToFrames(40) };
/** Fits one window, and leaves time to read it within 30 s. */
const MAX_FRAMES = msToFrames(24_000);
/** Speakers breathe at least this often. */
const CUT_SEARCH_FRAMES = msToFrames(7000);

/** Cuts arriving samples into utterances. Only what is clearly quiet falls between them. */
export class UtteranceCutter {
  /** What the open utterance will be, the very object, if the pause that has begun goes on. */
  candidate?: Utterance;
  private readonly meter: SpeechBandMeter = new SpeechBandMeter();
  private context: MeasuredFrame[] = [];
  private readonly open: MeasuredFrame[] = [];
  private openStartSample: number = 0;
  private frameCount: number = 0;
  private partial: Float32Array = new Float32Array(FRAME_SAMPLES);
  private partialLength: number = 0;

  /** Returns the utterances that these samples end. */
  push(samples: Float32Array): Utterance[] {
    const ended: Utterance[] = [];
    for (const sample of samples) {
      this.partial[this.partialLength++] = sample;
      if (this.partialLength < FRAME_SAMPLES) continue;
      this.closeFrame();
      const utterance = ++this.frameCount % TICK_FRAMES === 0 ? this.tick() : undefined;
      if (utterance) ended.push(utterance);
    }
    return ended;
  }

  /** Ends the open utterance here and now. */
  flush(): Utterance {
    if (this.partialLength > 0) this.closeFrame();
    return this.take(this.soFar());
  }

  soFar(): Utterance {
    return this.upTo(this.open.length);
  }

  private closeFrame(): void {
    this.open.push(this.meter.measure(this.partial.subarray(0, this.partialLength)));
    this.partial = new Float32Array(FRAME_SAMPLES);
    this.partialLength = 0;
  }

  private tick(): Utterance | undefined {
    if (!this.soFar().frames.some((frame) => frame.mayBeSpeech)) {
      this.take(this.upTo(Math.max(0, this.open.length - UNDECIDED_FRAMES)));
      return undefined;
    }
    const { pauses, levelsDb } = pausesIn(this.context, this.open);
    const ending = pauses.find(({ start, end, neededFrames }) => end - start >= neededFrames);
    if (ending) return this.take(this.endingAt(ending));

    const last = pauses.at(-1);
    const isPausing =
      last?.end === this.open.length && last.end - last.start >= MARGIN_FRAMES.kept + MARGIN_FRAMES.left;
    this.candidate = isPausing ? this.endingAt(last) : undefined;
    if (this.open.length < MAX_FRAMES) return undefined;
    const searchStart = this.open.length - CUT_SEARCH_FRAMES;
    return this.take(this.upTo(levelsDb.indexOf(Math.min(...levelsDb.subarray(searchStart)), searchStart)));
  }

  private endingAt({ start, end }: FrameSpan): Utterance {
    const { candidate } = this;
    if (candidate && candidate.frames.length > start && candidate.frames.length <= end) return candidate;
    return this.upTo(Math.min(start + MARGIN_FRAMES.kept, end - MARGIN_FRAMES.left));
  }

  private upTo(end: number): Utterance {
    const { context, open, openStartSample } = this;
    const frames = judge([...context, ...open]).slice(context.length, context.length + end);
    return { startMs: samplesToMs(openStartSample), durationMs: samplesToMs(sampleCountOf(frames)), frames };
  }

  private take(utterance: Utterance): Utterance {
    const taken = this.open.splice(0, utterance.frames.length);
    this.context = [...this.context, ...taken].slice(-CONTEXT_FRAMES);
    this.openStartSample += sampleCountOf(taken);
    this.candidate = undefined;
    return utterance;
  }
}

function sampleCountOf(frames: MeasuredFrame[]): number {
  return frames.reduce((sum, { samples }) => sum + samples.length, 0);
}
