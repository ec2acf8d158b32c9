import { ownTick } from '../base/ticks.js';
import { blackman } from './sinc-filters.js';
import { SAMPLE_RATE_HZ } from './time.js';

/** The cutoff and the length of ffmpeg's resampler at 8 kHz, through which every real call comes. */
const CUTOFF_HZ = 3880;
const REACH_SAMPLES = 33;

/** The middle tap of a sinc under a Blackman window, and those on one side of it. */
const TAPS = Float32Array.from({ length: REACH_SAMPLES }, (_, tap) => {
  const share = (2 * CUTOFF_HZ) / SAMPLE_RATE_HZ;
  const sinc = tap === 0 ? share : Math.sin(Math.PI * share * tap) / (Math.PI * tap);
  return sinc * blackman((Math.PI * tap) / REACH_SAMPLES);
});

/** Simulates a telephone line by resampling to 8 kHz and back. For a few seconds of audio. */
export async function overTelephone(samples: Float32Array): Promise<Float32Array> {
  await ownTick();
  const halved = lowPassed(samples).map((sample, index) => (index % 2 === 0 ? 2 * sample : 0));
  await ownTick();
  return lowPassed(halved);
}

function lowPassed(samples: Float32Array): Float32Array {
  const padded = new Float32Array(samples.length + 2 * REACH_SAMPLES);
  padded.set(samples, REACH_SAMPLES);
  const passed = new Float32Array(samples.length);
  for (let index = 0; index < samples.length; index++) {
    const middle = index + REACH_SAMPLES;
    let sum = TAPS[0] * padded[middle];
    for (let tap = 1; tap < REACH_SAMPLES; tap++) sum += TAPS[tap] * (padded[middle - tap] + padded[middle + tap]);
    passed[index] = sum;
  }
  return passed;
}
