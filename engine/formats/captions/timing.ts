import type { CaptionLimits, CaptionRules } from './rules.js';
import { type FrameRate, frameAt, frameRateOf, msAtFrame } from './timecode.js';

/** A comfortable 17 characters a second. */
const READING_MS_PER_COLUMN = 60;
/** How long a caption may stay after its last word for comfort. A rule may keep it longer. */
const MAX_LINGER_MS = 1000;
/** How far a caption may start from its first word so that it or a neighbour meets a rule. */
const MAX_EARLY_MS = 100;
export const MAX_LATE_MS = 500;
/** How long a caption may wait for the screen while people talk at once. */
const MAX_WAIT_MS = 3000;
/** Where a least gap is set, one shorter than this is closed up to it, since it would flicker. */
const FLICKER_MS = 500;
/** Without a frame rate, times fall on milliseconds. */
const MILLISECONDS: FrameRate = { name: '1000', numerator: 1000, denominator: 1, nominal: 1000, isDropFrame: false };

export interface Span {
  startMs: number;
  endMs: number;
}

/** When a caption's words are said, and how much there is to read. */
export interface Slot extends Span {
  speaker?: string;
  /** As shown, with labels. */
  columns: number;
  /** Of the words alone, as if on one line. */
  spokenColumns: number;
}

export interface TimingMode {
  isOneAtATime: boolean;
  /** The times are a captioner's, so only a required rule changes them. */
  isKept: boolean;
  mediaEndMs: number;
}

/** Without a frame rate, the gap is counted in the longest frames, so that it is enough at any rate. */
export function gapMsOf({ minGapFrames, frameRate = frameRateOf('23.976') }: CaptionRules): number {
  return Math.ceil((minGapFrames * 1000 * frameRate.denominator) / frameRate.numerator);
}

/** How long a caption must stay to meet the least duration and the reading speed. */
export function neededMsOf(columns: number, { minDurationMs, maxCps }: CaptionLimits): number {
  return Math.max(minDurationMs, Math.ceil((1000 * columns) / maxCps));
}

/** When each caption is shown. The slots are in the order of their starts, and each gets at least a frame. */
export function timeCaptions(slots: readonly Slot[], rules: CaptionRules, mode: TimingMode): Span[] {
  return new Timing(slots, rules, mode).spans();
}

/** All its arithmetic is in whole frames. */
class Timing {
  private readonly rate: FrameRate;
  private readonly limits: CaptionLimits;
  private readonly gap: number;
  private readonly longest: number;
  private readonly mediaEnd: number;

  constructor(
    private readonly slots: readonly Slot[],
    rules: CaptionRules,
    private readonly mode: TimingMode,
  ) {
    this.rate = rules.frameRate ?? MILLISECONDS;
    this.limits = mode.isKept ? rules.required : rules;
    const { minGapFrames, maxDurationMs } = this.limits;
    this.gap = rules.frameRate ? minGapFrames : gapMsOf({ ...rules, minGapFrames });
    this.longest = Math.max(1, this.atMost(maxDurationMs));
    this.mediaEnd = this.atMost(mode.mediaEndMs);
  }

  spans(): Span[] {
    const { isOneAtATime, isKept } = this.mode;
    const starts = isOneAtATime ? this.dueStarts() : this.slots.map(({ startMs }) => this.nearest(startMs));
    const followers = this.followers();
    this.separate(starts, followers);
    if (isOneAtATime && !isKept) this.borrow(starts);

    return starts.map((start, index) => {
      const follower = followers[index];
      const free = Math.min(follower === undefined ? Infinity : starts[follower] - this.gap, this.mediaEnd);
      let end = this.wantedEnd(index, start);
      if (!isKept && this.gap > 0 && follower !== undefined && free + this.gap - end < this.atLeast(FLICKER_MS))
        end = free;
      end = Math.max(start + 1, Math.min(end, free, start + this.longest));
      return { startMs: msAtFrame(start, this.rate), endMs: msAtFrame(end, this.rate) };
    });
  }

  /** For each caption, the next that it may not overlap. */
  private followers(): (number | undefined)[] {
    const { isOneAtATime, isKept } = this.mode;
    const followers = this.slots.map((): number | undefined => undefined);
    if (isKept && !isOneAtATime) return followers;
    const latestBySpeaker = new Map<string | undefined, number>();
    for (const [index, slot] of this.slots.entries()) {
      const speaker = isOneAtATime ? undefined : slot.speaker;
      const latest = latestBySpeaker.get(speaker);
      if (latest !== undefined) followers[latest] = index;
      latestBySpeaker.set(speaker, index);
    }
    return followers;
  }

  /** A caption that is spoken over the one before waits until that could be read. */
  private dueStarts(): number[] {
    const { minDurationMs } = this.limits;
    let freeMs = 0;
    return this.slots.map(({ startMs, endMs, spokenColumns }, index) => {
      const latestMs = Math.min(startMs + MAX_WAIT_MS, this.mode.mediaEndMs - Math.min(minDurationMs, MAX_WAIT_MS));
      const dueMs = Math.max(startMs, Math.min(freeMs, latestMs));
      const isCrowded = dueMs > startMs || (this.slots.at(index + 1)?.startMs ?? Infinity) < endMs;
      const holdMs = Math.max(minDurationMs, Math.min(endMs - startMs, spokenColumns * READING_MS_PER_COLUMN));
      freeMs = isCrowded ? dueMs + holdMs + msAtFrame(this.gap, this.rate) : 0;
      return this.nearest(dueMs);
    });
  }

  /** Leaves each caption a frame and its gap, before its follower and before the media's end. */
  private separate(starts: number[], followers: (number | undefined)[]): void {
    const pushLater = (): void =>
      followers.forEach((follower, index) => {
        starts[index] = Math.max(0, starts[index]);
        if (follower !== undefined) starts[follower] = Math.max(starts[follower], starts[index] + 1 + this.gap);
      });
    pushLater();
    for (let index = starts.length - 1; index >= 0; index--) {
      const follower = followers[index];
      starts[index] = Math.min(
        starts[index],
        (follower === undefined ? this.mediaEnd : starts[follower] - this.gap) - 1,
      );
    }
    // Media with fewer frames than captions cannot hold them all.
    pushLater();
  }

  /**
   * Moves starts a little, so that captions which lack time take it from neighbours that can spare it. A step is the
   * time from one start to the next. No caption is left worse off than it was, unless it still meets the rules.
   */
  private borrow(starts: number[]): void {
    const count = starts.length;
    const [early, late] = [this.atMost(MAX_EARLY_MS), this.atMost(MAX_LATE_MS)];
    const due = [...starts, Math.max(this.mediaEnd, starts[count - 1] + 1) + this.gap];
    const stepFor = (ms: number): number => Math.max(1, Math.min(this.atLeast(ms), this.longest)) + this.gap;
    const wanted = this.slots.map(({ columns }) => stepFor(neededMsOf(columns, this.limits)));
    const steps = wanted.map((step, index) => Math.min(step, due[index + 1] - due[index]));
    const latestStarts = (): number[] => {
      const latest = [...due];
      for (let index = count - 1; index >= 0; index--) {
        const inSync = Math.max(due[index], this.nearest(this.slots[index].startMs) + late);
        latest[index] = Math.min(inSync, latest[index + 1] - steps[index]);
      }
      return latest;
    };

    const bounds = latestStarts();
    for (let index = 0, earliest = 0; index < count; earliest += steps[index++]) {
      earliest = Math.max(earliest, due[index] - early);
      const room = bounds[index + 1] - earliest;
      // Shift for the reading speed only if that meets it in full. For the least duration, any extra time helps.
      const step = wanted[index] <= room ? wanted[index] : Math.min(room, stepFor(this.limits.minDurationMs));
      steps[index] = Math.max(steps[index], step);
    }
    for (const [index, latest] of latestStarts().slice(0, count).entries()) {
      starts[index] = Math.min(latest, Math.max(due[index], index > 0 ? starts[index - 1] + steps[index - 1] : 0));
    }
  }

  private wantedEnd(index: number, start: number): number {
    const { endMs, columns, spokenColumns } = this.slots[index];
    const nextMs = this.slots.at(index + 1)?.startMs ?? Infinity;
    const neededEnd = start + this.atLeast(neededMsOf(columns, this.limits));
    const { isKept, isOneAtATime } = this.mode;
    if (isKept)
      return Math.max(this.nearest(endMs), Math.min(neededEnd, isOneAtATime ? Infinity : this.nearest(nextMs)));
    const readMs = msAtFrame(start, this.rate) + spokenColumns * READING_MS_PER_COLUMN;
    return Math.max(this.nearest(Math.max(endMs, Math.min(readMs, endMs + MAX_LINGER_MS, nextMs))), neededEnd);
  }

  private nearest(ms: number): number {
    return frameAt(ms, this.rate);
  }

  private atLeast(ms: number): number {
    return Math.ceil((ms * this.rate.numerator) / (1000 * this.rate.denominator));
  }

  private atMost(ms: number): number {
    return Math.floor((ms * this.rate.numerator) / (1000 * this.rate.denominator));
  }
}
