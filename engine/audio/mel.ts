import FFT from 'fft.js';
import { SAMPLE_RATE_HZ } from './time.js';

// Slaney's mel scale is linear up to 1 kHz and logarithmic above.
const KNEE_HZ = 1000;
const KNEE_MEL = 15;
const LOG_STEP = Math.log(6.4) / 27;

/** [bins][lines of the FFT]: triangles of equal area, evenly spaced in Slaney's mels up to half the sample rate. */
export function slaneyFilters(melBins: number, fftSize: number): number[][] {
  const topMel = KNEE_MEL + Math.log(SAMPLE_RATE_HZ / 2 / KNEE_HZ) / LOG_STEP;
  const cornersHz = Array.from({ length: melBins + 2 }, (_, index) => melToHz((topMel * index) / (melBins + 1)));
  return Array.from({ length: melBins }, (_, bin) => {
    const [low, centre, high] = cornersHz.slice(bin);
    return Array.from({ length: fftSize / 2 + 1 }, (_, line) => {
      const hz = (line * SAMPLE_RATE_HZ) / fftSize;
      const height = Math.min((hz - low) / (centre - low), (high - hz) / (high - centre));
      return (Math.max(0, height) * 2) / (high - low);
    });
  });
}

function melToHz(mel: number): number {
  return mel < KNEE_MEL ? (mel * KNEE_HZ) / KNEE_MEL : KNEE_HZ * Math.exp(LOG_STEP * (mel - KNEE_MEL));
}

/** Gives the energy under each filter of one windowed frame of `fftSize` samples. Weights below 0 count as 0. */
export function filterBank(filters: number[][], fftSize: number): (frame: Float64Array) => number[] {
  const fft = new FFT(fftSize);
  const spectrum = new Float64Array(2 * fftSize);
  const sparse = filters.map((weights) => weights.flatMap((weight, line) => (weight > 0 ? [{ line, weight }] : [])));
  return (frame) => {
    fft.realTransform(spectrum, frame);
    return sparse.map((filter) => {
      let energy = 0;
      for (const { line, weight } of filter) energy += weight * (spectrum[2 * line] ** 2 + spectrum[2 * line + 1] ** 2);
      return energy;
    });
  };
}
