import type { Weights } from '../../../inference/compile/layers.js';

// A float sum depends on its order, which depends on how tokens are grouped into steps. So the decoder's self-attention
// rounds its operands to multiples of powers of two, whose products add up exactly while they fit in 24 bits.

/** Attention weights, which sum to 1, take 11 of those bits. */
export const WEIGHT_STEP = 2 ** -11;
/** Values take the other 13, which hold sixteen times their spread. */
const VALUE_STEPS_IN_SPREAD = 2 ** 9;
/** Of a query times a key. Scores are exact up to 256, far beyond where softmax tells them apart. */
const SCORE_STEP = 2 ** -16;

/** Adding this to a float, and taking it away again, rounds it to a multiple of `step`. */
export function roundingOffset(step: number): number {
  return 1.5 * 2 ** 23 * step;
}

/** The step of each query channel, then of each key channel, then of each value channel. */
export function projectionSteps(queries: Float32Array, keys: Float32Array, values: Float32Array): Float32Array {
  const querySteps = queries.map((spread, channel) =>
    powerOfTwoAbove(Math.sqrt((SCORE_STEP * spread) / keys[channel] / 2)),
  );
  return Float32Array.of(
    ...querySteps,
    ...querySteps.map((step) => SCORE_STEP / step),
    ...values.map((spread) => powerOfTwoAbove(spread / VALUE_STEPS_IN_SPREAD)),
  );
}

/** About how large each output of a linear layer is, when a layer norm with these gains comes before it. */
export function outputSpreads({ data, bias }: Weights, gains: Float32Array): Float32Array {
  return Float32Array.from({ length: data.length / gains.length }, (_, output) => {
    let squares = (bias?.[output] ?? 0) ** 2;
    for (let input = 0; input < gains.length; input++)
      squares += (data[output * gains.length + input] * gains[input]) ** 2;
    // A pruned channel is all zeros.
    return Math.sqrt(squares) || 1;
  });
}

function powerOfTwoAbove(value: number): number {
  return 2 ** Math.ceil(Math.log2(value));
}
