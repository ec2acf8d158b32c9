import type { Graph, Value } from '../../../inference/compile/graph.js';
import type { Layers } from '../../../inference/compile/layers.js';
import type { Checkpoint } from './checkpoint.js';

/**
 * The decoder's last layer norm and its logits. Quantised as they stand, these cause nearly half of int8's error.
 * Rearranged as here, they cause about a quarter as much.
 */
export function projectOntoVocabulary(graph: Graph, layers: Layers, checkpoint: Checkpoint, hidden: Value): Value {
  const [gains, bias] = ['weight', 'bias'].map((part) => checkpoint.read(`decoder.layer_norm.${part}`).data);
  const weights = layers.weights(checkpoint.has('proj_out.weight') ? 'proj_out' : 'decoder.embed_tokens');
  const { data, outputs } = weights;
  const width = gains.length;

  // A few channels have several times the usual gain, and would use up the activations' range. The excess moves into
  // the weights.
  const usualGain = gains.map(Math.abs).sort()[width >> 1] || 1;
  const excess = gains.map((gain) => Math.max(1, Math.abs(gain) / usualGain));
  // Softmax ignores what all tokens share, which is the larger part of these weights.
  const means = new Float64Array(width);
  for (let index = 0; index < data.length; index++) means[index % width] += data[index] / outputs;
  for (let index = 0; index < data.length; index++)
    data[index] = (data[index] - means[index % width]) * excess[index % width];

  const kept = [gains, bias].map((values) =>
    graph.constant(
      values.map((value, channel) => value / excess[channel]),
      [width],
    ),
  );
  return layers.rowwiseLinear(graph.op('LayerNormalization', [hidden, ...kept]), weights);
}
