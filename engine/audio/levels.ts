import { quantile } from '../base/maths.js';
import type { TimeSpan } from './time-map.js';
import { msToSamples } from './time.js';
import { SpeechBandMeter } from './voice-activity.js';

/** Shorter than the pauses between phrases, so that some steps measure the background alone. */
export const LEVEL_STEP_MS = 100;

/** A recording's power in the speech band against full scale, one figure for each step. */
export async function levelsDbOf(blocks: AsyncIterable<Float32Array>): Promise<number[]> {
  const meter = new SpeechBandMeter();
  const step = new Float32Array(msToSamples(LEVEL_STEP_MS));
  const levelsDb: number[] = [];
  let filled = 0;
  for await (const block of blocks) {
    for (const sample of block) {
      step[filled++] = sample;
      if (filled < step.length) continue;
      levelsDb.push(meter.measure(step).levelDb);
      filled = 0;
    }
  }
  if (filled > 0) levelsDb.push(meter.measure(step.subarray(0, filled)).levelDb);
  return levelsDb;
}

export function levelsWithin(levelsDb: readonly number[], { startMs, endMs }: TimeSpan): number[] {
  return levelsDb.slice(Math.max(0, Math.floor(startMs / LEVEL_STEP_MS)), Math.ceil(endMs / LEVEL_STEP_MS));
}

/** The level that this share of the steps lies under. Undefined when there are none. */
export function quantileOf(levelsDb: readonly number[], share: number): number | undefined {
  return levelsDb.length > 0 ? quantile(levelsDb, share) : undefined;
}

/** How loud the vowels are in some spans of speech. */
export function voiceLevelDbOf(levelsDb: readonly number[], spans: readonly TimeSpan[]): number | undefined {
  // Not `flatMap`, which takes a twentieth of a second over the words of a long recording.
  const spoken: number[] = [];
  for (const span of spans) for (const levelDb of levelsWithin(levelsDb, span)) spoken.push(levelDb);
  return quantileOf(spoken, 0.75);
}
