import type { Graph, Value } from '../../../inference/compile/graph.js';
import { EIGHT_BIT_LIMIT, SEVEN_BIT_LIMIT } from '../../../inference/compile/quantise.js';
import type { EncoderStage } from '../description.js';
import type { Checkpoint } from './checkpoint.js';
import { crossAttentionCache } from './kv-cache-layout.js';
import { Layers, UNSIGNED_ZERO } from './layers.js';

/**
 * How deep in the encoder audio tokens are merged, and down to what share of the audio's frames. Fifty frames a second
 * are several for each sound, and the deeper the layer, the more alike neighbours are.
 */
const MERGES = [
  { depth: 1 / 12, keptShare: 0.8 },
  { depth: 1 / 4, keptShare: 0.62 },
  { depth: 1 / 2, keptShare: 0.48 },
];

export function planEncoderStages(layers: number): EncoderStage[] {
  const merges = MERGES.map(({ depth, keptShare }) => [Math.max(1, Math.round(depth * layers)), keptShare] as const);
  const starts = [...new Map([[0, 1], ...merges])].filter(([firstLayer]) => firstLayer < layers);
  return starts.map(([firstLayer, keptShare], index) => ({
    firstLayer,
    endLayer: starts[index + 1]?.[0] ?? layers,
    keptShare,
  }));
}

/**
 * One stage of the encoder. Audio tokens are merged between stages, outside the graphs.
 *
 * In:  `sizes` [1, tokens, 1, 1], how many frames each token stands for, and `input` [1, tokens, width]. The first stage
 *      takes instead `mel` [1, bins, 2 × frames], and each token's frame and place in `sources` and `positions`.
 * Out: `hidden` [1, tokens, width]. The last stage gives instead every decoder layer's `crossAttentionCache`.
 */
export async function defineEncoderStage(
  graph: Graph,
  checkpoint: Checkpoint,
  { firstLayer, endLayer }: EncoderStage,
  onLayer: () => Promise<void>,
): Promise<void> {
  const { dimensions } = checkpoint;
  const layers = new Layers(graph, checkpoint);

  const { width, encoderHeads: heads } = dimensions;
  const channels = width / heads;
  const sizes = graph.op('Expand', [
    graph.input('sizes', 'float32', [1, 'audioTokens', 1, 1]),
    graph.integers(1, 1, heads, 1),
  ]);
  // An audio token's size enters the scores through one more channel, because an attention bias would forgo the fused
  // kernel.
  const sizeKeys = graph.op('Log', [sizes]);
  const sizeQueries = graph.op('Mul', [graph.op('Div', [sizes, sizes]), graph.scalar(Math.sqrt(channels + 1))]);

  let hidden = firstLayer === 0 ? embed() : graph.input('input', 'float32', [1, 'audioTokens', width]);
  for (let layer = firstLayer; layer < endLayer; layer++) {
    hidden = graph.op('Add', [hidden, selfAttention(hidden, `encoder.layers.${layer}`)]);
    hidden = graph.op('Add', [hidden, feedForward(hidden, `encoder.layers.${layer}`)]);
    await onLayer();
  }
  if (endLayer < dimensions.encoderLayers) return graph.output('hidden', 'float32', hidden);

  const audio = layers.norm(hidden, 'encoder.layer_norm');
  const mean = graph.op('ReduceMean', [audio], { axes: [1] });
  const centred = graph.op('Sub', [audio, mean]);
  for (let layer = 0; layer < dimensions.decoderLayers; layer++) outputCache(layer);

  function embed(): Value {
    const mel = graph.input('mel', 'float32', [1, dimensions.melBins, 'melFrames']);
    const convolve = (input: Value, name: string, stride: number): Value => {
      const inputs = [input, layers.floats(`${name}.weight`), layers.floats(`${name}.bias`)];
      return graph.op('com.microsoft.Gelu', [graph.op('Conv', inputs, { pads: [1, 1], strides: [stride] })]);
    };
    const features = convolve(convolve(mel, 'encoder.conv1', 1), 'encoder.conv2', 2);
    const [sources, positions] = ['sources', 'positions'].map((name) => graph.input(name, 'int32', ['audioTokens']));
    return graph.op('Add', [
      graph.op('Gather', [graph.transpose(features, 0, 2, 1), sources], { axis: 1 }),
      graph.op('Gather', [layers.floats('encoder.embed_positions.weight'), positions]),
    ]);
  }

  function selfAttention(input: Value, block: string): Value {
    const normed = layers.norm(input, `${block}.self_attn_layer_norm`);
    const withChannel = (value: Value, channel: Value): Value =>
      graph.reshape(graph.op('Concat', [graph.reshape(value, 0, 0, heads, channels), channel], { axis: 3 }), 0, 0, -1);
    const factor = Math.sqrt((channels + 1) / channels);
    const queries = withChannel(layers.linear(normed, `${block}.self_attn.q_proj`, { factor }), sizeQueries);
    const keys = withChannel(layers.linear(normed, `${block}.self_attn.k_proj`), sizeKeys);
    const values = layers.linear(normed, `${block}.self_attn.v_proj`);
    const mixed = graph.op('com.microsoft.MultiHeadAttention', [queries, keys, values], { num_heads: heads });
    return layers.linear(mixed, `${block}.self_attn.out_proj`);
  }

  function feedForward(input: Value, block: string): Value {
    const widened = layers.linear(layers.norm(input, `${block}.final_layer_norm`), `${block}.fc1`);
    // A few frames have activations a hundred times the others', and with one scale for all would drown them.
    return layers.rowwiseLinear(graph.op('com.microsoft.Gelu', [widened]), `${block}.fc2`);
  }

  function outputCache(layer: number): void {
    const name = `decoder.layers.${layer}.encoder_attn`;
    const cache = crossAttentionCache(dimensions, layer);
    const output = (part: keyof typeof cache, value: Value): void =>
      graph.output(cache[part].name, cache[part].type, value);
    const times = (value: Value, factor: number): Value => graph.op('Mul', [value, graph.scalar(factor)]);
    const splitHeads = (value: Value): Value => graph.reshape(value, 1, 0, dimensions.decoderHeads, -1);

    // Softmax ignores what all keys share, so their mean is not needed again.
    const keys = layers.signedAlong(splitHeads(layers.linear(centred, `${name}.k_proj`)), 3); // [1, audioTokens, heads, channels]
    const keySums = graph.op('ReduceSum', [graph.toFloat(keys.integers), graph.integers(3)]);
    output('keys', graph.transpose(keys.integers, 0, 2, 3, 1));
    output('keyScales', graph.transpose(times(keys.peak, 1 / SEVEN_BIT_LIMIT / EIGHT_BIT_LIMIT), 0, 2, 3, 1));
    output('keyOffsets', graph.transpose(times(keySums, UNSIGNED_ZERO), 0, 2, 3, 1));

    const values = layers.signedAlong(splitHeads(layers.linear(centred, `${name}.v_proj`, { withoutBias: true })), 1);
    output('values', graph.transpose(values.integers, 0, 2, 1, 3));
    output('valueScales', graph.transpose(times(values.peak, 1 / SEVEN_BIT_LIMIT), 0, 2, 1, 3));
    output('valueMeans', graph.transpose(splitHeads(layers.linear(mean, `${name}.v_proj`)), 0, 2, 1, 3));
  }
}
