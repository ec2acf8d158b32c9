import { hann, sincFilters } from './sinc-filters.js';
import { FRAME_SAMPLES } from './time.js';

/** A windowed sinc this long is flat up to about 6 kHz, above which speech has little energy. */
const TAPS = 16;
/** The filter is tabulated for this many places between two samples. Rounding to them adds noise 50 dB below a 1 kHz tone. */
const PHASES = 64;

/**
 * Plays samples at `speed` times their rate, so that tempo and pitch change together. Silence fills the result up to a
 * whole number of frames.
 */
export function atSpeed(samples: Float32Array, speed: number): Float32Array {
  const length = Math.floor(samples.length / speed);
  const played = new Float32Array(Math.ceil(length / FRAME_SAMPLES) * FRAME_SAMPLES);
  const filters = sincFilters({ taps: TAPS, phases: PHASES, cutoff: Math.min(1, 1 / speed), window: hann });
  for (let index = 0; index < length; index++) {
    const before = Math.floor(index * speed);
    const filter = filters[Math.round((index * speed - before) * PHASES)];
    const first = before + 1 - TAPS / 2;
    const endTap = Math.min(TAPS, samples.length - first);
    let sum = 0;
    for (let tap = Math.max(0, -first); tap < endTap; tap++) sum += filter[tap] * samples[first + tap];
    played[index] = sum;
  }
  return played;
}
