import { FRAME_SAMPLES } from '../../../audio/time.js';

/** Lifts consonants, whose power lies high, against vowels and hum. */
const PRE_EMPHASIS = 0.7;
/** After pre-emphasis, that of a stressed vowel at ordinary loudness. Anything louder matters no more. */
const FULL_POWER = 5e-4;
/** 30 dB down. Anything fainter matters no less. */
const FLOOR_SHARE = 1e-3;
/** Exponents from 0.2 to 0.4 all keep the decoder a tenth to a sixth nearer to the float model than 0 does. */
const EXPONENT = 0.25;

/**
 * How much it matters to keep each frame apart from its neighbours, from 0.18 to 1. The states of a pause differ too, by
 * noise and position, but the decoder has no use for that. Takes samples at ordinary loudness.
 */
export function salienceOfFrames(samples: Float32Array): Float32Array {
  const powers = Float32Array.from({ length: samples.length / FRAME_SAMPLES }, (_, frame) => powerOf(samples, frame));
  return powers.map((power, frame) => {
    const smoothed = ((powers[frame - 1] ?? power) + power + (powers[frame + 1] ?? power)) / 3;
    return Math.min(1, smoothed / FULL_POWER + FLOOR_SHARE) ** EXPONENT;
  });
}

function powerOf(samples: Float32Array, frame: number): number {
  let energy = 0;
  for (let index = frame * FRAME_SAMPLES + 1; index < (frame + 1) * FRAME_SAMPLES; index++) {
    const emphasised = samples[index] - PRE_EMPHASIS * samples[index - 1];
    energy += emphasised * emphasised;
  }
  return energy / FRAME_SAMPLES;
}
