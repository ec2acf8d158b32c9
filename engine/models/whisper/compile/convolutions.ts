import { type Graph, TO_THE_END, type Value } from '../../../inference/compile/graph.js';
import type { Layers, Weights } from '../../../inference/compile/layers.js';

const TAPS = 3;

/**
 * `mel` [1, bins, 2 × frames] → [1, frames, width]. The encoder's two convolutions, each as a linear layer on its three
 * taps side by side. The second, which has a stride of 2 and three quarters of the arithmetic, is int8.
 */
export function convolve(graph: Graph, layers: Layers, mel: Value): Value {
  const [first, second] = ['conv1', 'conv2'].map((name) => byTap(layers.weights(`encoder.${name}`)));
  function tapsOf(rows: Value, stride: number): Value {
    const padded = graph.op('Pad', [rows, graph.integers(1, 0, 1, 0)]);
    const taps = [-2, -1, TO_THE_END].map((end, start) => graph.slice(padded, { axis: 0, start, end, step: stride }));
    return graph.op('Concat', taps, { axis: 1 });
  }
  const hops = graph.transpose(graph.op('Squeeze', [mel, graph.integers(0)]), 1, 0);
  const features = layers.gelu(layers.floatLinear(tapsOf(hops, 1), first));
  return graph.reshape(layers.gelu(layers.windowLinear(tapsOf(features, 2), second)), 1, -1, second.outputs);
}

/** [outputs, inputs, taps] → [outputs, taps, inputs] */
function byTap(weights: Weights): Weights {
  const columns = weights.data.length / weights.outputs;
  const inputs = columns / TAPS;
  const data = weights.data.map((_, index) => {
    const column = index % columns;
    return weights.data[index - column + (column % inputs) * TAPS + Math.floor(column / inputs)];
  });
  return { ...weights, data };
}
