import { highestAround } from '../../audio/neighbourhood.js';
import { FRAME_MS, FRAME_SAMPLES, type FrameSpan, msToFrames } from '../../audio/time.js';
import { judge, type MeasuredFrame, SpeechBandMeter } from '../../audio/voice-activity.js';
import type { KeptFrame } from '../../audio/windows.js';
import { type Activity, activityIn } from './endpointing.js';
import type { LiveOptions } from './types.js';

/** What one pass of the model hears: the last seconds of an utterance so far, after the speech before them. */
export interface Excerpt {
  utteranceId: number;
  /** With the pauses closed up. Empty if the utterance has no sound. */
  frames: KeptFrame[];
  /** Where the utterance's own audio starts. Frames before that are left context. */
  startMs: number;
  endMs: number;
  /** No later pass hears the words before this with enough context. Infinity in an utterance's last pass. */
  settledMs: number;
}

export type Cut = { type: 'start' | 'end'; utteranceId: number; atMs: number } | { type: 'excerpt'; excerpt: Excerpt };

/** Decisions fall at fixed points of the audio, so they depend neither on how it was split nor on the load. */
const TICK_FRAMES = msToFrames(100);
/** What the level detector needs to know the background. */
const CONTEXT_FRAMES = msToFrames(3000);
/** A sound may only stand out once the quiet after it has been heard, so this much is judged again. */
export const UNDECIDED_MS = 1500;
const UNDECIDED_FRAMES = msToFrames(UNDECIDED_MS);
/** How much of its pause an utterance keeps for a weak last consonant, and how much it leaves for a weak first one. */
const MARGIN_FRAMES = { kept: msToFrames(160), left: msToFrames(40), aroundSound: msToFrames(200) };
/** A sound that never rose clearly has no pause to end it. */
const MAX_QUIET_FRAMES = msToFrames(5000);
/**
 * While speech goes on, a pass is made at `first` and then every `step`. It settles all but its last `open` frames,
 * which the next pass hears again.
 */
const PASS_FRAMES = { first: msToFrames(7000), step: msToFrames(3000), open: msToFrames(4000) };
/** A pass hears at least this much before its first unsettled word, and more to fill it up. More would delay the final. */
const LEFT_CONTEXT_FRAMES = { min: msToFrames(2000), fillTo: msToFrames(8000) };

/** Cuts arriving samples into utterances, and those into excerpts. Only what is clearly quiet falls between them. */
export class UtteranceCutter {
  /** The open utterance's last excerpt, the very object, if the pause that has begun goes on. */
  candidate?: Excerpt;
  private readonly meter: SpeechBandMeter = new SpeechBandMeter();
  private context: MeasuredFrame[] = [];
  private recentSpeech: KeptFrame[] = [];
  /** The frames that are not settled. */
  private readonly open: MeasuredFrame[] = [];
  private openStartFrame: number = 0;
  private utterance: { id: number; startFrame: number; isAnnounced?: true; lastPassFrame?: number } = {
    id: 1,
    startFrame: 0,
  };
  private partial: Float32Array = new Float32Array(FRAME_SAMPLES);
  private partialLength: number = 0;

  constructor(public options: Pick<LiveOptions, 'endpointing' | 'commitStepMs'> = {}) {}

  /** Where the open utterance starts. It moves past the last one's end once 1.5 s of quiet have followed that. */
  get openStartMs(): number {
    return this.utterance.startFrame * FRAME_MS;
  }

  push(samples: Float32Array): Cut[] {
    const cuts: Cut[] = [];
    for (const sample of samples) {
      this.partial[this.partialLength++] = sample;
      if (this.partialLength < FRAME_SAMPLES) continue;
      this.open.push(this.meter.measure(this.partial));
      this.partial = new Float32Array(FRAME_SAMPLES);
      this.partialLength = 0;
      if (this.endFrame % TICK_FRAMES === 0) cuts.push(...this.tick());
    }
    return cuts;
  }

  /** Ends the open utterance at the last whole frame. */
  flush(): Cut[] {
    return this.endWith(this.soFar(), this.activity().sound?.end ?? this.open.length);
  }

  /** Ends the open utterance without the audio that is not settled. */
  clear(): Cut[] {
    const cuts = this.endWith({ ...this.soFar(), frames: [] }, this.open.length);
    this.recentSpeech = [];
    return cuts;
  }

  soFar(): Excerpt {
    return this.upTo(this.open.length);
  }

  private get endFrame(): number {
    return this.openStartFrame + this.open.length;
  }

  private tick(): Cut[] {
    const { utterance } = this;
    const lastSound = this.judged().findLastIndex((frame) => frame.mayBeSpeech);
    if (lastSound < 0 && !utterance.isAnnounced && utterance.lastPassFrame === undefined) {
      this.settle(Math.max(0, this.open.length - UNDECIDED_FRAMES));
      utterance.startFrame = this.openStartFrame;
      return [];
    }
    const { sound, isClear, pauses } = this.activity();
    const cuts: Cut[] = [];
    if (sound && isClear && !utterance.isAnnounced) {
      utterance.isAnnounced = true;
      cuts.push({ type: 'start', utteranceId: utterance.id, atMs: this.msAt(sound.start) });
    }
    const endpoint = pauses.find(({ start, end, neededFrames }) => end - start >= neededFrames);
    if (endpoint) return [...cuts, ...this.endWith(this.endingAt(endpoint), endpoint.start)];
    const last = pauses.at(-1);
    const isPausing = last?.end === this.open.length;
    if (!isPausing && this.open.length - lastSound > MAX_QUIET_FRAMES)
      return [...cuts, ...this.endWith(this.soFar(), lastSound + 1)];

    const mayEnd = isPausing && last.end - last.start >= MARGIN_FRAMES.kept + MARGIN_FRAMES.left;
    this.candidate = mayEnd ? this.endingAt(last) : undefined;
    if (!mayEnd && this.isPassDue(sound?.start ?? 0)) cuts.push({ type: 'excerpt', excerpt: this.pass() });
    return cuts;
  }

  private isPassDue(firstSound: number): boolean {
    const { commitStepMs } = this.options;
    const { lastPassFrame } = this.utterance;
    const given = commitStepMs === undefined ? Infinity : msToFrames(commitStepMs);
    return lastPassFrame === undefined
      ? this.open.length - firstSound >= Math.min(given, PASS_FRAMES.first)
      : this.endFrame - lastPassFrame >= Math.min(given, PASS_FRAMES.step);
  }

  private pass(): Excerpt {
    const settledCount = Math.max(0, this.open.length - PASS_FRAMES.open);
    const excerpt = { ...this.soFar(), settledMs: this.msAt(settledCount) };
    this.utterance.lastPassFrame = this.endFrame;
    this.settle(settledCount);
    return excerpt;
  }

  private endWith(excerpt: Excerpt, soundEnd: number): Cut[] {
    const { utteranceId, endMs } = excerpt;
    const atMs = this.msAt(soundEnd);
    this.settle(msToFrames(endMs) - this.openStartFrame);
    this.utterance = { id: utteranceId + 1, startFrame: this.openStartFrame };
    return [
      { type: 'end', utteranceId, atMs },
      { type: 'excerpt', excerpt },
    ];
  }

  private endingAt({ start, end }: FrameSpan): Excerpt {
    const { candidate } = this;
    if (candidate && candidate.endMs > this.msAt(start) && candidate.endMs <= this.msAt(end)) return candidate;
    return this.upTo(Math.max(start, Math.min(start + MARGIN_FRAMES.kept, end - MARGIN_FRAMES.left)));
  }

  private upTo(end: number): Excerpt {
    const own = nearSound(this.judged().slice(0, end));
    const room = Math.max(LEFT_CONTEXT_FRAMES.min, LEFT_CONTEXT_FRAMES.fillTo - own.length);
    const frames = own.length > 0 ? [...this.recentSpeech.slice(-room), ...own] : [];
    return {
      utteranceId: this.utterance.id,
      frames,
      startMs: this.openStartMs,
      endMs: this.msAt(end),
      settledMs: Infinity,
    };
  }

  private settle(count: number): void {
    const speech = nearSound(this.judged().slice(0, count));
    this.recentSpeech = [...this.recentSpeech, ...speech].slice(-LEFT_CONTEXT_FRAMES.fillTo);
    this.context = [...this.context, ...this.open.splice(0, count)].slice(-CONTEXT_FRAMES);
    this.openStartFrame += count;
    this.candidate = undefined;
  }

  private activity(): Activity {
    const earlierFrames = this.openStartFrame - this.utterance.startFrame;
    return activityIn(this.context, this.open, earlierFrames, this.options.endpointing ?? {});
  }

  private judged(): KeptFrame[] {
    return judge([...this.context, ...this.open])
      .slice(this.context.length)
      .map((frame, index) => ({ ...frame, sourceFrame: this.openStartFrame + index }));
  }

  private msAt(openIndex: number): number {
    return (this.openStartFrame + openIndex) * FRAME_MS;
  }
}

export function isLastOfUtterance({ settledMs }: Excerpt): boolean {
  return settledMs === Infinity;
}

export function hasLeftContext({ frames, startMs }: Excerpt): boolean {
  return frames.length > 0 && frames[0].sourceFrame * FRAME_MS < startMs;
}

export function withoutLeftContext(excerpt: Excerpt): Excerpt {
  return { ...excerpt, frames: excerpt.frames.filter(({ sourceFrame }) => sourceFrame * FRAME_MS >= excerpt.startMs) };
}

function nearSound(frames: KeptFrame[]): KeptFrame[] {
  const isNear = highestAround(
    frames.map((frame) => Number(frame.mayBeSpeech)),
    MARGIN_FRAMES.aroundSound,
  );
  return frames.filter((_, index) => isNear[index]);
}
