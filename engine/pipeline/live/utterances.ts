import { highestAround } from '../../audio/neighbourhood.js';
import { FRAME_MS, FRAME_SAMPLES, type FrameSpan, msToFrames, samplesToMs } from '../../audio/time.js';
import { type Frame, judge, type MeasuredFrame, SpeechBandMeter } from '../../audio/voice-activity.js';
import { CUT_SEARCH_FRAMES, MAX_WINDOW_FRAMES } from '../../audio/windows.js';
import { pausesIn } from './endpointing.js';

export interface Utterance {
  startMs: number;
  durationMs: number;
  frames: Frame[];
  /** The speech just before it, with its pauses closed up, to be read with it. */
  lead: Frame[];
}

/** Decisions fall at fixed points of the audio, so they depend neither on how it was split nor on the load. */
const TICK_FRAMES = msToFrames(100);
/** What the level detector needs to know the background. */
const CONTEXT_FRAMES = msToFrames(3000);
/** A sound may only stand out once the quiet after it has been heard, so this much is judged again. */
const UNDECIDED_FRAMES = msToFrames(1500);
/** How much of its pause an utterance keeps for a weak last consonant, and how much it leaves for a weak first one. */
const MARGIN_FRAMES = { kept: msToFrames(160), left: msToFrames(40) };
/** An utterance is one window. The second to spare covers a tick's overshoot, and time to decode it within 30 s. */
const MAX_FRAMES = MAX_WINDOW_FRAMES - msToFrames(1000);
/** A sound that never rose clearly has no pause to end it. Well under the pause at which a window is split. */
const MAX_QUIET_FRAMES = msToFrames(5000);
/**
 * A few words alone are often misread, or taken for noise, so earlier speech fills the reading up to this length.
 * Much more would delay the final, and a lead of under a second is little but a fragment.
 */
const LEAD_FRAMES = { withUtterance: msToFrames(5000), min: msToFrames(1000), margin: msToFrames(200) };

/** Cuts arriving samples into utterances. Only what is clearly quiet falls between them. */
export class UtteranceCutter {
  /** What the open utterance will be, the very object, if the pause that has begun goes on. */
  candidate?: Utterance;
  private readonly meter: SpeechBandMeter = new SpeechBandMeter();
  private context: MeasuredFrame[] = [];
  private recentSpeech: Frame[] = [];
  private readonly open: MeasuredFrame[] = [];
  private openStartSample: number = 0;
  private frameCount: number = 0;
  private partial: Float32Array = new Float32Array(FRAME_SAMPLES);
  private partialLength: number = 0;

  /** Where the open utterance starts. It moves past the last one's end once 1.5 s of quiet have followed that. */
  get openStartMs(): number {
    return samplesToMs(this.openStartSample);
  }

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
    const lastSound = this.judged().findLastIndex((frame) => frame.mayBeSpeech);
    if (lastSound < 0) {
      this.take(this.upTo(Math.max(0, this.open.length - UNDECIDED_FRAMES)));
      return undefined;
    }
    if (this.open.length - lastSound > MAX_QUIET_FRAMES) return this.take(this.soFar());
    const { pauses, levelsDb } = pausesIn(this.context, this.open);
    const endpoint = pauses.find(({ start, end, neededFrames }) => end - start >= neededFrames);
    if (endpoint) return this.take(this.endingAt(endpoint));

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

  private judged(): Frame[] {
    return judge([...this.context, ...this.open]).slice(this.context.length);
  }

  private upTo(end: number): Utterance {
    const frames = this.judged().slice(0, end);
    const room = LEAD_FRAMES.withUtterance - nearSound(frames).length;
    const lead = room < LEAD_FRAMES.min ? [] : this.recentSpeech.slice(-room);
    return { startMs: this.openStartMs, durationMs: samplesToMs(sampleCountOf(frames)), frames, lead };
  }

  private take(utterance: Utterance): Utterance {
    const taken = this.open.splice(0, utterance.frames.length);
    this.context = [...this.context, ...taken].slice(-CONTEXT_FRAMES);
    this.recentSpeech = [...this.recentSpeech, ...nearSound(utterance.frames)].slice(-LEAD_FRAMES.withUtterance);
    this.openStartSample += sampleCountOf(taken);
    this.candidate = undefined;
    return utterance;
  }
}

export function isContiguous(first: Utterance, nextStartMs: number): boolean {
  return nextStartMs < first.startMs + first.durationMs + FRAME_MS;
}

/** One utterance of both, unless quiet was dropped between them or they would not fit into a window. */
export function joinUtterances(first: Utterance, second: Utterance): Utterance | undefined {
  const frames = [...first.frames, ...second.frames];
  if (!isContiguous(first, second.startMs) || first.lead.length + frames.length > MAX_FRAMES) return undefined;
  return { ...first, durationMs: first.durationMs + second.durationMs, frames };
}

function nearSound(frames: Frame[]): Frame[] {
  const isNear = highestAround(
    frames.map((frame) => Number(frame.mayBeSpeech)),
    LEAD_FRAMES.margin,
  );
  return frames.filter((_, index) => isNear[index]);
}

function sampleCountOf(frames: MeasuredFrame[]): number {
  return frames.reduce((sum, { samples }) => sum + samples.length, 0);
}
