import type { QuantisedRows } from '../../../inference/compile/quantise.js';

/**
 * Without VNNI, a CPU adds the products of two neighbouring input channels in 16 bits, which holds 255 × 128. So the
 * limit is on the sum of each such pair, and it leaves 1 for the rounding of each weight. That gives nearly a bit more
 * than holding every weight to 63, since large weights are seldom neighbours.
 */
const PAIR_LIMIT = 126;
/** Keeps a dead channel's bias, which is counted in steps of its weights, within 32 bits. */
const MIN_SCALE = 1e-6;

/** Quantises a convolution's weights, [outputs, inputs, height, width], with a scale for each output. */
export function quantiseKernels(weights: Float32Array, [outputs, inputs, height, width]: number[]): QuantisedRows {
  const taps = height * width;
  const integers = new Int8Array(weights.length);
  const scales = new Float32Array(outputs);
  const errors = new Float64Array(taps);
  for (let output = 0; output < outputs; output++) {
    const [start, end] = [output * inputs * taps, (output + 1) * inputs * taps];
    scales[output] = Math.max(MIN_SCALE, peakOfPairs(weights.subarray(start, end), taps) / PAIR_LIMIT);
    for (let kernel = start; kernel < end; kernel += taps) {
      for (let tap = 0; tap < taps; tap++) {
        const exact = weights[kernel + tap] / scales[output];
        integers[kernel + tap] = Math.floor(exact + 0.5);
        errors[tap] = exact - integers[kernel + tap];
      }
      keepSum(integers, kernel, errors);
    }
  }
  return { integers, scales };
}

function peakOfPairs(row: Float32Array, taps: number): number {
  let peak = 0;
  for (let pair = 0; pair < row.length; pair += 2 * taps) {
    for (let at = pair; at < pair + taps; at++) {
      peak = Math.max(peak, Math.abs(row[at]), Math.abs(row[at + taps]), Math.abs(row[at] + row[at + taps]));
    }
  }
  return peak;
}

/**
 * Rounds the weights nearest to a tie the other way, until a kernel's rounding errors cancel. Its taps see nearly equal
 * inputs, so only the summed error reaches the output. This halves the distance from the float model's embeddings.
 */
function keepSum(integers: Int8Array, start: number, errors: Float64Array): void {
  let total = 0;
  for (let tap = 0; tap < errors.length; tap++) total += errors[tap];
  const step = Math.sign(total);
  for (let left = Math.abs(total); left > 0.5; left--) {
    let closest = 0;
    for (let tap = 1; tap < errors.length; tap++) if (errors[tap] * step > errors[closest] * step) closest = tap;
    integers[start + closest] += step;
    errors[closest] -= step;
  }
}
