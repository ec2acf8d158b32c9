import FFT from 'fft.js';
import { msToSamples } from '../time.js';

/** Speech has most of its power below 2 kHz, so a quarter of the samples is enough to recognise it by. */
const DECIMATION = 4;
/** Holds an excerpt of two seconds. */
const FFT_SIZE = 8192;
/** The longest lag that is searched: the round trip of a long-distance or internet call. */
const MAX_LAG = msToSamples(600) / DECIMATION;
/** The least correlation peak for a copy. Unrelated voices peak at about 0.05, and a clean copy at 1. */
const MIN_PEAK = 0.1;

const fft = new FFT(FFT_SIZE);
const product = new Float64Array(2 * FFT_SIZE);
const correlation = new Float64Array(2 * FFT_SIZE);
const TAPER = Float64Array.from({ length: FFT_SIZE }, (_, index) => Math.sin((Math.PI * index) / FFT_SIZE));

/** Up to two seconds of one channel, ready to be compared. */
export interface Excerpt {
  wave: Float64Array;
  /** The spectrum with every magnitude set to 1, as real and imaginary parts in turn. */
  phases: Float64Array;
}

/** One sound in two excerpts. */
export interface Likeness {
  /** How much later it comes in the second. */
  lagSamples: number;
  /** The share of either's power that the other explains, from 0 to 1. */
  sharedPower: number;
}

export function excerptOf(blocks: Float32Array[]): Excerpt {
  const wave = new Float64Array(FFT_SIZE);
  let position = 0;
  for (const samples of blocks) {
    for (let index = 0; index < samples.length; index++) wave[Math.floor(position++ / DECIMATION)] += samples[index];
  }
  // Taking differences removes an offset, and most of any hum.
  for (let index = 0; index < FFT_SIZE; index++) {
    wave[index] = (index + 2) * DECIMATION <= position ? (wave[index + 1] - wave[index]) * TAPER[index] : 0;
  }
  const phases = new Float64Array(2 * FFT_SIZE);
  fft.realTransform(phases, wave);
  fft.completeSpectrum(phases);
  for (let index = 0; index < phases.length; index += 2) {
    const magnitude = Math.sqrt(phases[index] ** 2 + phases[index + 1] ** 2) || 1;
    phases[index] /= magnitude;
    phases[index + 1] /= magnitude;
  }
  return { wave, phases };
}

/** Correlates the phases alone (GCC-PHAT), which gives one sharp peak however a line or a room has coloured the copy. */
export function findLikeness(first: Excerpt, second: Excerpt): Likeness | undefined {
  const [a, b] = [first.phases, second.phases];
  for (let index = 0; index < product.length; index += 2) {
    product[index] = a[index] * b[index] + a[index + 1] * b[index + 1];
    product[index + 1] = a[index] * b[index + 1] - a[index + 1] * b[index];
  }
  fft.inverseTransform(correlation, product);
  const heightAt = (lag: number): number => Math.abs(correlation[2 * ((lag + FFT_SIZE) % FFT_SIZE)]);
  let best = 0;
  for (let lag = -MAX_LAG; lag <= MAX_LAG; lag++) if (heightAt(lag) > heightAt(best)) best = lag;
  if (heightAt(best) < MIN_PEAK) return undefined;
  return { lagSamples: best * DECIMATION, sharedPower: sharedPowerAt(first.wave, second.wave, best) };
}

function sharedPowerAt(first: Float64Array, second: Float64Array, lag: number): number {
  let [products, firstEnergy, secondEnergy] = [0, 0, 0];
  for (let index = Math.max(0, -lag); index < Math.min(FFT_SIZE, FFT_SIZE - lag); index++) {
    // Each takes the other's taper too, so that both are weighted alike.
    const [a, b] = [first[index] * TAPER[index + lag], second[index + lag] * TAPER[index]];
    products += a * b;
    firstEnergy += a * a;
    secondEnergy += b * b;
  }
  return products ** 2 / (firstEnergy * secondEnergy) || 0;
}
