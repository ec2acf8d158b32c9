import { FRAME_SAMPLES } from '../../../audio/time.js';

/** Lifts consonants, whose power lies high, against vowels and hum. */
const PRE_EMPHASIS = 0.7;
/** The power of a stressed vowel at ordinary loudness, after pre-emphasis. Salience is capped there. */
const FULL_POWER = 5e-4;
/** The floor of salience, 30 dB below `FULL_POWER`. */
const FLOOR_SHARE = 1e-3;
/** Exponents from 0.2 to 0.4 all keep the decoder a tenth to a sixth nearer to the float model than 0 does. */
const EXPONENT = 0.25;

/**
 * Each frame's weight in token merging, from 0.18 to 1, by its loudness. The encoder's states in a pause differ too, by
 * noise and position, but the decoder does not need that. Takes samples at ordinary loudness.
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
