import type { Graph, Value } from '../../../inference/compile/graph.js';
import { EIGHT_BIT_LIMIT, quantiseRows } from '../../../inference/compile/quantise.js';
import type { Checkpoint } from './checkpoint.js';
import { crossAttentionCache, type CacheTensor, NEW_KEYS_AND_VALUES, selfAttentionCache } from './kv-cache-layout.js';
import { Layers } from './layers.js';

const UNSIGNED_LIMIT = 255;

/**
 * One step for several windows, each with the same number of new tokens. A window's results do not depend on the
 * others, nor on how far its caches are padded.
 *
 * In:  `tokens`, `positions` [windows, tokens]; `textMask` [windows, 1, tokens, past + tokens] and
 *      `audioMask` [windows, 1, tokens, frames], both added to the scores; every layer's caches.
 * Out: `logProbabilities` [windows, tokens, vocabulary]; `attention` [windows, 1, tokens, frames], the mean of the
 *      alignment heads; `NEW_KEYS_AND_VALUES` [2 × layers × windows, heads, tokens, channels], each layer's keys,
 *      then its values.
 */
export async function defineDecoder(graph: Graph, checkpoint: Checkpoint, onLayer: () => Promise<void>): Promise<void> {
  const { dimensions, alignmentHeads } = checkpoint;
  const { width, decoderHeads: heads } = dimensions;
  const layers = new Layers(graph, checkpoint);
  const queryScaling = { factor: (width / heads) ** -0.5 };

  const textMask = graph.input('textMask', 'float32', ['windows', 1, 'tokens', 'pastAndTokens']);
  const audioMask = graph.input('audioMask', 'float32', ['windows', 1, 'tokens', 'frames']);
  const pastAndNew = graph.op(
    'Concat',
    [selfAttentionCache(dimensions, 0).keys.name, textMask].map((value) =>
      graph.op('Shape', [value], { start: 2, end: 3 }),
    ),
    { axis: 0 },
  );
  const newKeysAndValues: Value[] = [];
  const alignments: Value[] = [];

  let hidden = embed(); // [windows, tokens, width]
  for (let layer = 0; layer < dimensions.decoderLayers; layer++) {
    for (const part of [selfAttention, crossAttention, feedForward]) {
      hidden = graph.op('Add', [hidden, part(hidden, `decoder.layers.${layer}`, layer)]);
    }
    await onLayer();
  }
  const projection = checkpoint.has('proj_out.weight') ? 'proj_out' : 'decoder.embed_tokens';
  const logits = layers.rowwiseLinear(layers.norm(hidden, 'decoder.layer_norm'), projection);
  graph.output('logProbabilities', 'float32', graph.op('LogSoftmax', [logits]));
  graph.output('attention', 'float32', graph.op('Mean', alignments));
  graph.output(NEW_KEYS_AND_VALUES, 'float32', graph.op('Concat', newKeysAndValues, { axis: 0 }));

  function embed(): Value {
    const [tokens, positions] = ['tokens', 'positions'].map((name) =>
      graph.input(name, 'int32', ['windows', 'tokens']),
    );
    const { data, shape } = checkpoint.read('decoder.embed_tokens.weight');
    const { integers, scales } = quantiseRows({ data, rows: shape[0] }, EIGHT_BIT_LIMIT);
    const embedding = graph.op('Mul', [
      graph.toFloat(graph.op('Gather', [graph.constant(integers, shape), tokens])),
      graph.op('Gather', [graph.constant(scales, [shape[0], 1]), tokens]),
    ]);
    const position = graph.op('Gather', [layers.floats('decoder.embed_positions.weight'), positions]);
    return graph.op('Add', [embedding, position]);
  }

  // The past is scored apart from the new tokens, because joining them would copy the whole past at every step.
  function selfAttention(input: Value, block: string, layer: number): Value {
    const past = inputsOf(selfAttentionCache(dimensions, layer), 'past');
    const normed = layers.norm(input, `${block}.self_attn_layer_norm`);
    const query = splitHeads(layers.rowwiseLinear(normed, `${block}.self_attn.q_proj`, queryScaling));
    const keys = splitHeads(layers.rowwiseLinear(normed, `${block}.self_attn.k_proj`));
    const values = splitHeads(layers.rowwiseLinear(normed, `${block}.self_attn.v_proj`));
    newKeysAndValues.push(keys, values);

    const scores = [past.keys, keys].map((part) => graph.op('com.microsoft.FusedMatMul', [query, part], { transB: 1 }));
    const weights = graph.op('Softmax', [graph.op('Add', [graph.op('Concat', scores, { axis: 3 }), textMask])]);
    const [pastWeights, newWeights] = graph.opWithOutputs('Split', [weights, pastAndNew], { axis: 3 }, 2);
    const mixed = graph.op('Add', [
      graph.op('MatMul', [pastWeights, past.values]),
      graph.op('MatMul', [newWeights, values]),
    ]);
    return layers.rowwiseLinear(joinHeads(mixed), `${block}.self_attn.out_proj`);
  }

  function crossAttention(input: Value, block: string, layer: number): Value {
    const audio = inputsOf(crossAttentionCache(dimensions, layer), 'frames');
    const normed = layers.norm(input, `${block}.encoder_attn_layer_norm`);
    const query = layers.unsignedRows(
      splitHeads(layers.rowwiseLinear(normed, `${block}.encoder_attn.q_proj`, queryScaling)),
    );

    // MatMulInteger has its fast matrix-vector kernel only without zero points, so the query's comes off afterwards.
    const products = graph.op('Sub', [integerProduct(query.integers, audio.keys), audio.keyOffsets]);
    const scores = graph.op('Mul', [graph.op('Mul', [products, audio.keyScales]), query.peak]);
    const weights = graph.op('Softmax', [graph.op('Add', [scores, audioMask])]); // [windows, heads, tokens, frames]
    for (const [alignmentLayer, head] of alignmentHeads) {
      if (alignmentLayer === layer) alignments.push(graph.op('Gather', [weights, graph.integers(head)], { axis: 1 }));
    }

    const step = graph.op('Div', [graph.op('ReduceMax', [weights], { axes: [-1] }), graph.scalar(UNSIGNED_LIMIT)]);
    const integerWeights = graph.op('QuantizeLinear', [graph.op('Div', [weights, step]), graph.scalar(1)]);
    const centred = graph.op('Mul', [
      graph.op('Mul', [integerProduct(integerWeights, audio.values), step]),
      audio.valueScales,
    ]);
    const mixed = graph.op('Add', [centred, audio.valueMeans]);
    return layers.rowwiseLinear(joinHeads(mixed), `${block}.encoder_attn.out_proj`);
  }

  function feedForward(input: Value, block: string): Value {
    const widened = layers.rowwiseLinear(layers.norm(input, `${block}.final_layer_norm`), `${block}.fc1`);
    return layers.rowwiseLinear(graph.op('com.microsoft.Gelu', [widened]), `${block}.fc2`);
  }

  function inputsOf<Part extends string>(cache: Record<Part, CacheTensor>, time: string): Record<Part, Value> {
    const entries = Object.entries<CacheTensor>(cache).map(([part, { name, type, shape }]) => [
      part,
      graph.input(name, type, ['windows', ...shape.map((size) => (size === 'time' ? time : size))]),
    ]);
    return Object.fromEntries(entries) as Record<Part, Value>;
  }

  function integerProduct(unsigned: Value, signed: Value): Value {
    return graph.toFloat(graph.op('MatMulInteger', [unsigned, signed]));
  }

  function splitHeads(value: Value): Value {
    return graph.transpose(graph.reshape(value, 0, 0, heads, width / heads), 0, 2, 1, 3);
  }

  function joinHeads(value: Value): Value {
    return graph.reshape(graph.transpose(value, 0, 2, 1, 3), 0, 0, width);
  }
}
