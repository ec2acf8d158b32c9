import type { Graph, Value } from '../../../inference/compile/graph.js';
import { Layers, UNSIGNED_ZERO } from '../../../inference/compile/layers.js';
import { EIGHT_BIT_LIMIT, SEVEN_BIT_LIMIT } from '../../../inference/compile/quantise.js';
import type { EncoderStage } from '../description.js';
import type { Checkpoint } from './checkpoint.js';
import { convolve } from './convolutions.js';
import { liveFeedForward } from './dormant-neurons.js';
import { crossAttentionCache } from './kv-cache-layout.js';

/**
 * How deep in the encoder audio tokens are merged, and down to what share of the audio's frames. Fifty frames a second
 * are several for each sound, and the deeper the layer, the more alike neighbours are.
 */
const MERGES = [
  { depth: 1 / 12, keptShare: 0.75 },
  { depth: 1 / 4, keptShare: 0.58 },
  { depth: 1 / 2, keptShare: 0.48 },
];
/** The depth of `small`, the deepest encoder on which the cost of merging has been measured. */
const MAX_MERGED_LAYERS = 12;
/** The time that ONNX Runtime takes to open a graph grows with the square of its size. */
const MAX_STAGE_LAYERS = 2;
/** A layer's attention, or its feed-forward block. */
const HALF_LAYER = 0.5;

/**
 * Tokens are merged in the middle of a layer, which spares its feed-forward half and loses no more than merging after it.
 * A deeper encoder keeps all its tokens. It still has stages, since a window can pause or be cancelled only between them.
 */
export function planEncoderStages(layers: number): EncoderStage[] {
  const merges = (layers > MAX_MERGED_LAYERS ? [] : MERGES).map(({ depth, keptShare }, index) => ({
    layer: Math.max(index + 1, Math.round(depth * layers)) - HALF_LAYER,
    keptShare,
  }));
  const stages: EncoderStage[] = [];
  for (let firstLayer = 0; firstLayer < layers; firstLayer = stages[stages.length - 1].endLayer) {
    const nextMerge = merges.find(({ layer }) => layer > firstLayer)?.layer ?? layers;
    const keptShare = merges.findLast(({ layer }) => layer <= firstLayer)?.keptShare ?? 1;
    stages.push({ firstLayer, endLayer: Math.min(nextMerge, layers, firstLayer + MAX_STAGE_LAYERS), keptShare });
  }
  return stages;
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
  const logSizes = graph.op('Log', [graph.reshape(graph.input('sizes', 'float32', [1, 'audioTokens', 1, 1]), -1)]);

  let hidden = firstLayer === 0 ? embed() : graph.input('input', 'float32', [1, 'audioTokens', width]);
  for (let depth = firstLayer; depth < endLayer; depth += HALF_LAYER) {
    const part = Number.isInteger(depth) ? selfAttention : feedForward;
    hidden = graph.op('Add', [hidden, part(hidden, `encoder.layers.${Math.floor(depth)}`)]);
    if (part === feedForward) await onLayer();
  }
  if (endLayer < dimensions.encoderLayers) return graph.output('hidden', 'float32', hidden);

  const audio = layers.norm(hidden, 'encoder.layer_norm');
  const mean = graph.op('ReduceMean', [audio], { axes: [1] });
  const centred = graph.op('Sub', [audio, mean]);
  for (let layer = 0; layer < dimensions.decoderLayers; layer++) outputCache(layer);

  function embed(): Value {
    const mel = graph.input('mel', 'float32', [1, dimensions.melBins, 'melFrames']);
    const features = convolve(graph, layers, mel);
    const [sources, positions] = ['sources', 'positions'].map((name) => graph.input(name, 'int32', ['audioTokens']));
    return graph.op('Add', [
      graph.op('Gather', [features, sources], { axis: 1 }),
      graph.op('Gather', [layers.floats('encoder.embed_positions.weight'), positions]),
    ]);
  }

  /** A head at a time, so that its scores stay in the processor's cache. They are an int8 product, and the mix is float. */
  function selfAttention(input: Value, block: string): Value {
    const normed = layers.norm(input, `${block}.self_attn_layer_norm`);
    const project = (name: string, factor?: number): Value =>
      layers.linear(normed, `${block}.self_attn.${name}`, { factor });
    const byHead = (value: Value, axis: number): Value[] => graph.opWithOutputs('Split', [value], { axis }, heads);
    const queries = byHead(project('q_proj', channels ** -0.5 / SEVEN_BIT_LIMIT), 2);
    const values = byHead(project('v_proj'), 2);
    // Softmax ignores what all keys share.
    const keys = graph.reshape(project('k_proj'), -1, width);
    const centredKeys = graph.op('Sub', [keys, graph.op('ReduceMean', [keys], { axes: [0] })]);
    const { integers, peak } = layers.signedAlong(graph.reshape(centredKeys, -1, heads, channels), 2);
    const integerKeys = byHead(graph.transpose(graph.reshape(integers, -1, width), 1, 0), 0);
    const keyScales = byHead(graph.reshape(graph.transpose(peak, 1, 0, 2), -1), 0);
    const mixed = queries.map((query, head) => {
      const scores = graph.op('com.microsoft.DynamicQuantizeMatMul', [
        query,
        integerKeys[head],
        keyScales[head],
        '',
        logSizes,
      ]);
      return graph.op('MatMul', [graph.op('Softmax', [scores]), values[head]]);
    });
    return layers.linear(graph.op('Concat', mixed, { axis: 2 }), `${block}.self_attn.out_proj`);
  }

  function feedForward(input: Value, block: string): Value {
    const { fc1, fc2 } = liveFeedForward(layers, checkpoint, block);
    const widened = layers.windowLinear(layers.norm(input, `${block}.final_layer_norm`), fc1);
    // A few frames have activations a hundred times the others', and with one scale for all would drown them.
    return layers.geluAndLinear(graph.reshape(widened, -1, fc1.outputs), fc2);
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

    const projected = layers.linear(centred, `${name}.v_proj`, { withoutBias: true });
    const values = layers.signedAlong(graph.reshape(projected, -1, width), 0);
    const byHead = (value: Value): Value =>
      graph.transpose(
        graph.reshape(value, 1, -1, dimensions.decoderHeads, width / dimensions.decoderHeads),
        0,
        2,
        1,
        3,
      );
    output('values', byHead(values.integers));
    output('valueScales', byHead(times(values.peak, 1 / SEVEN_BIT_LIMIT)));
    output('valueMeans', byHead(layers.linear(mean, `${name}.v_proj`)));
  }
}
