import { dot, quantile } from '../../../base/maths.js';
import type { Layers, Weights } from '../../../inference/compile/layers.js';
import type { Checkpoint } from './checkpoint.js';
import { outputSpreads } from './exact-sums.js';

/** Live neurons have over half the influence of their layer's upper quartile, and dormant ones about a tenth. */
const MAX_DORMANT_INFLUENCE = 0.25;
/** How far below zero a dormant neuron's mean input lies, in standard deviations. */
const MIN_DORMANT_DEPTH = 2;
/** ONNX Runtime's integer kernels work on this many columns at once, so a part of a block saves nothing. */
const BLOCK_NEURONS = 16;
/** Below this share of a layer, weak neurons are the tail of the live ones, and too few to be worth leaving out. */
const MIN_DORMANT_SHARE = 0.05;
/** The depth of `small`, the deepest model on which the cost has been measured. */
const MAX_PRUNED_LAYERS = 12;

/**
 * An encoder block's two feed-forward layers without their dormant neurons: those that training switched off, and whose
 * weights then decayed. They are up to 40% of the early layers of `small`. Real audio holds their inputs far below the
 * resting value that the weights suggest, so their output is zero, and nothing is added to the bias in their place.
 */
export function liveFeedForward(layers: Layers, checkpoint: Checkpoint, block: string): Record<'fc1' | 'fc2', Weights> {
  const [fc1, fc2] = ['fc1', 'fc2'].map((name) => layers.weights(`${block}.${name}`));
  if (checkpoint.dimensions.encoderLayers > MAX_PRUNED_LAYERS) return { fc1, fc2 };
  const [gains, shifts] = ['weight', 'bias'].map((part) => checkpoint.read(`${block}.final_layer_norm.${part}`).data);
  const [neurons, width] = [fc1.outputs, fc2.outputs];
  const rowOf = (neuron: number): Float32Array => fc1.data.subarray(neuron * width, (neuron + 1) * width);

  const spreads = outputSpreads({ ...fc1, bias: undefined }, gains);
  const outputSquares = new Float64Array(neurons);
  for (let row = 0; row < fc2.data.length; row += neurons) {
    for (let neuron = 0; neuron < neurons; neuron++) outputSquares[neuron] += fc2.data[row + neuron] ** 2;
  }
  const influences = Array.from(spreads, (spread, neuron) => spread * Math.sqrt(outputSquares[neuron]));
  const maxInfluence = MAX_DORMANT_INFLUENCE * quantile(influences, 0.75);
  const restingInputs = spreads.map((_, neuron) => (fc1.bias?.[neuron] ?? 0) + dot(rowOf(neuron), shifts));
  const candidates = [...influences.keys()]
    .filter((neuron) => influences[neuron] < maxInfluence)
    .filter((neuron) => restingInputs[neuron] < -MIN_DORMANT_DEPTH * spreads[neuron])
    .sort((first, second) => influences[first] - influences[second]);
  const dormant = new Set(candidates.slice(0, candidates.length - (candidates.length % BLOCK_NEURONS)));
  if (dormant.size < MIN_DORMANT_SHARE * neurons) return { fc1, fc2 };

  const live = [...influences.keys()].filter((neuron) => !dormant.has(neuron));
  const [incoming, outgoing] = [0, 1].map(() => new Float32Array(live.length * width));
  live.forEach((neuron, place) => incoming.set(rowOf(neuron), place * width));
  for (let channel = 0; channel < width; channel++) {
    const row = fc2.data.subarray(channel * neurons, (channel + 1) * neurons);
    for (let place = 0; place < live.length; place++) outgoing[channel * live.length + place] = row[live[place]];
  }
  return {
    fc1: { data: incoming, outputs: live.length, bias: Float32Array.from(live, (neuron) => fc1.bias?.[neuron] ?? 0) },
    fc2: { data: outgoing, outputs: width, bias: fc2.bias },
  };
}
