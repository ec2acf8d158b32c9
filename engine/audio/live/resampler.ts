import { blackman, sincFilters } from '../sinc-filters.js';
import { SAMPLE_RATE_HZ } from '../time.js';

/** As in ffmpeg's default resampler, which files go through: the filter's length in periods of the lower rate, and its cutoff. */
const FILTER = { periods: 32, cutoff: 0.97 };
/** Where a rate has more phases than this to an output sample, the nearest is taken. That adds noise 65 dB below a 4 kHz tone. */
const MAX_PHASES = 1024;

/** Converts arriving samples to 16 kHz, without delaying them. The result does not depend on how they were split. */
export class Resampler {
  private readonly filters: Float32Array[];
  private readonly taps: number;
  /** The input from the next output's first tap on. Silence precedes the stream. */
  private input: Float32Array;
  /** How far the next output lies past an input sample, in 16,000ths of one. Whole numbers cannot drift. */
  private remainder: number = 0;

  constructor(private readonly rateHz: number) {
    const cutoff = Math.min(1, (FILTER.cutoff * SAMPLE_RATE_HZ) / rateHz);
    const exactPhases = SAMPLE_RATE_HZ / greatestCommonDivisor(SAMPLE_RATE_HZ, rateHz);
    const phases = Math.min(exactPhases, Math.ceil((MAX_PHASES * SAMPLE_RATE_HZ) / rateHz));
    this.taps = 2 * Math.ceil(FILTER.periods / cutoff / 2);
    this.filters = sincFilters({ taps: this.taps, phases, cutoff, window: blackman });
    this.input = new Float32Array(this.taps / 2 - 1);
  }

  /** Keeps back the last millisecond or two, whose filter reaches into what follows. */
  push(samples: Float32Array): Float32Array {
    this.input = joined(this.input, samples);
    return this.filter(this.input);
  }

  /** Gives what was kept back, as if silence followed. Later samples go on from there, at their right times. */
  flush(): Float32Array {
    return this.filter(joined(this.input, new Float32Array(this.taps / 2)));
  }

  private filter(input: Float32Array): Float32Array {
    const { filters, taps, rateHz } = this;
    const phases = filters.length - 1;
    const room = (input.length - taps + 1) * SAMPLE_RATE_HZ - this.remainder;
    const output = new Float32Array(Math.max(0, Math.ceil(room / rateHz)));
    let [first, remainder] = [0, this.remainder];
    for (let index = 0; index < output.length; index++) {
      const filter = filters[Math.round((remainder * phases) / SAMPLE_RATE_HZ)];
      let sum = 0;
      for (let tap = 0; tap < taps; tap++) sum += filter[tap] * input[first + tap];
      output[index] = sum;
      first += Math.floor((remainder + rateHz) / SAMPLE_RATE_HZ);
      remainder = (remainder + rateHz) % SAMPLE_RATE_HZ;
    }
    this.input = this.input.slice(first);
    this.remainder = remainder;
    return output;
  }
}

function joined(first: Float32Array, second: Float32Array): Float32Array {
  const both = new Float32Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

function greatestCommonDivisor(one: number, other: number): number {
  return other === 0 ? one : greatestCommonDivisor(other, one % other);
}
