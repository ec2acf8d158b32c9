import { SAMPLE_RATE_HZ } from '../time.js';
import type { Packet } from './matroska.js';

/** One second: few enough blocks to cost nothing, and small enough to keep a stream moving. */
export const BLOCK_SAMPLES = SAMPLE_RATE_HZ;

/** Timestamps jitter by a packet or two. Filling that in would put clicks inside words. A late start is always kept. */
export const MIN_GAP_MS = 100;

/** A longer jump is taken for a broken or spliced clock, not for lost sound, and is closed up. */
export const MAX_GAP_SECONDS = 3600;

/**
 * Lays packets out at their own times, with silence where sound is missing, in blocks of `BLOCK_SAMPLES` (the last is
 * shorter). A packet that is timed too early follows the one before it, so no sound is dropped.
 */
export async function* layOut(
  packets: AsyncIterable<Packet>,
  rateHz: number = SAMPLE_RATE_HZ,
): AsyncGenerator<Float32Array[]> {
  const samplesIn = (ms: number): number => Math.round((ms * rateHz) / 1000);
  let block: Float32Array[] = [];
  let position = 0;
  let closedUpSamples = 0;

  /** Appends silence when `source` is absent. */
  function* append(sampleCount: number, channelCount: number, source?: Float32Array[]): Generator<Float32Array[]> {
    for (let done = 0; done < sampleCount;) {
      const offset = position % BLOCK_SAMPLES;
      const count = Math.min(sampleCount - done, BLOCK_SAMPLES - offset);
      if (offset === 0)
        block = Array.from({ length: channelCount }, (): Float32Array => new Float32Array(BLOCK_SAMPLES));
      for (const [channel, samples] of source?.entries() ?? []) {
        block[channel].set(samples.subarray(done, done + count), offset);
      }
      done += count;
      position += count;
      if (offset + count === BLOCK_SAMPLES) yield block;
    }
  }

  for await (const { startMs, channels } of packets) {
    const gapSamples = samplesIn(startMs) - closedUpSamples - position;
    if (gapSamples > MAX_GAP_SECONDS * rateHz) closedUpSamples += gapSamples;
    else if (gapSamples >= samplesIn(MIN_GAP_MS) || position === 0) yield* append(gapSamples, channels.length);
    yield* append(channels[0].length, channels.length, channels);
  }
  const rest = position % BLOCK_SAMPLES;
  if (rest > 0) yield block.map((samples: Float32Array): Float32Array => samples.subarray(0, rest));
}
