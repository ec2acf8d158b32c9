import { msToSamples } from '../time.js';

/** Lossy codecs overshoot full scale by less than this. Only a file of floats can hold more. */
const MAX_ORDINARY_SAMPLE = 2;
/** The level of a block is what this share of its samples stays under, which a few spikes cannot move. */
const LEVEL_QUANTILE = 0.9;
/** 30 dB. Speech peaks some 15 dB above its level. */
const MAX_CREST = 32;
/** Resampling spreads a spike this far to each side. */
const RING_SAMPLES = msToSamples(2.5);

/**
 * Silences samples that are far above the sound around them, since normalising to them would make speech pass for
 * silence. A file that is loud throughout is left alone.
 */
export async function* withoutSpikes(blocks: AsyncIterable<Float32Array[]>): AsyncGenerator<Float32Array[]> {
  let previous: Float32Array[] | undefined;
  /** A block with over-scale samples. It waits for the next one, since a peak at its end may be the start of a word. */
  let suspect: Float32Array[] | undefined;
  function clean(block: Float32Array[], next?: Float32Array[]): Float32Array[] {
    for (const [channel, samples] of block.entries()) silenceSpikes(samples, [previous?.[channel], next?.[channel]]);
    return (previous = block);
  }
  for await (const block of blocks) {
    if (suspect) yield clean(suspect, block);
    suspect = block.some(isOverScale) ? block : undefined;
    if (!suspect) yield (previous = block);
  }
  if (suspect) yield clean(suspect);
}

function isOverScale(samples: Float32Array): boolean {
  for (let index = 0; index < samples.length; index++) if (Math.abs(samples[index]) > MAX_ORDINARY_SAMPLE) return true;
  return false;
}

function silenceSpikes(samples: Float32Array, neighbours: (Float32Array | undefined)[]): void {
  // A last block may be so short that one spike fills it.
  const longest = Math.max(samples.length, ...neighbours.map((each) => each?.length ?? 0));
  const levels = [samples, ...neighbours].map((each) => (each ? levelOf(each, longest) : 0));
  const limit = Math.max(MAX_ORDINARY_SAMPLE, MAX_CREST * Math.max(...levels));
  const original = samples.slice();
  for (let index = 0; index < samples.length; index++) {
    if (Math.abs(original[index]) > limit) samples.fill(0, Math.max(0, index - RING_SAMPLES), index + RING_SAMPLES + 1);
  }
}

/** The level of the samples, padded with silence to `length`. Every fourth sample is enough for that. */
function levelOf(samples: Float32Array, length: number): number {
  const sizes = new Float32Array(Math.ceil(length / 4));
  for (let index = 0; index < samples.length; index += 4) sizes[index / 4] = Math.abs(samples[index]);
  return sizes.sort()[Math.floor(LEVEL_QUANTILE * sizes.length)];
}
