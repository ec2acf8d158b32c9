import type { Graph, Value } from '../../../inference/compile/graph.js';
import { Layers, UNSIGNED_LIMIT, type Weights } from '../../../inference/compile/layers.js';
import type { Checkpoint } from './checkpoint.js';
import { outputSpreads, projectionSteps, roundingOffset, WEIGHT_STEP } from './exact-sums.js';
import { crossAttentionCache, type CacheTensor, NEW_KEYS_AND_VALUES, selfAttentionCache } from './kv-cache-layout.js';
import { projectOntoVocabulary } from './output-projection.js';

/**
 * One step for several windows, each with up to `tokens` new ones. A token's results depend on its ancestors alone: not
 * on other windows, on padding, or on which tokens share its step.
 *
 * In:  `tokens`, `positions` [windows, tokens]; `places` [rows], which of those are no padding, and `rows`
 *      [windows, tokens], the way back; `textMask` [windows, 1, tokens, past + tokens] and `audioMask`
 *      [windows, 1, tokens, frames], both added to the scores; every layer's caches.
 * Out: `logProbabilities` [rows, vocabulary]; `attention` [windows, 1, tokens, frames], the mean of the
 *      alignment heads; `NEW_KEYS_AND_VALUES` [2 × layers × windows, heads, tokens, channels], each layer's keys,
 *      then its values.
 */
export async function defineDecoder(graph: Graph, checkpoint: Checkpoint, onLayer: () => Promise<void>): Promise<void> {
  const { dimensions, alignmentHeads } = checkpoint;
  const { width, decoderHeads: heads } = dimensions;
  const layers = new Layers(graph, checkpoint);
  const queryScaling = { factor: (width / heads) ** -0.5 };

  const places = graph.input('places', 'int32', ['rows']);
  const rows = graph.input('rows', 'int32', ['windows', 'tokens']);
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

  let hidden = toRows(embed()); // [rows, width]
  for (let layer = 0; layer < dimensions.decoderLayers; layer++) {
    for (const part of [selfAttention, crossAttention, feedForward]) {
      hidden = graph.op('Add', [hidden, part(hidden, `decoder.layers.${layer}`, layer)]);
    }
    await onLayer();
  }
  const logits = projectOntoVocabulary(graph, layers, checkpoint, hidden);
  graph.output('logProbabilities', 'float32', graph.op('LogSoftmax', [logits]));
  graph.output('attention', 'float32', graph.op('Mean', alignments));
  graph.output(NEW_KEYS_AND_VALUES, 'float32', graph.op('Concat', newKeysAndValues, { axis: 0 }));

  function embed(): Value {
    const [tokens, positions] = ['tokens', 'positions'].map((name) =>
      graph.input(name, 'int32', ['windows', 'tokens']),
    );
    const embedding = layers.embedding(tokens, 'decoder.embed_tokens');
    const position = graph.op('Gather', [layers.floats('decoder.embed_positions.weight'), positions]);
    return graph.op('Add', [embedding, position]);
  }

  // The past is scored apart from the new tokens, because joining them would copy the whole past at every step.
  function selfAttention(input: Value, block: string, layer: number): Value {
    const past = inputsOf(selfAttentionCache(dimensions, layer), 'past');
    const [query, keys, values] = graph.opWithOutputs(
      'Split',
      [splitHeads(roundedProjections(input, block), 3 * heads)],
      { axis: 1 },
      3,
    );
    newKeysAndValues.push(keys, values);

    const scores = [past.keys, keys].map((part) => graph.op('com.microsoft.FusedMatMul', [query, part], { transB: 1 }));
    const masked = graph.op('Add', [graph.op('Concat', scores, { axis: 3 }), textMask]);
    // Softmax runs in double precision, so that the order of its sum cannot change the float result.
    const shares = graph.toFloat(graph.op('Softmax', [graph.toDouble(masked)]));
    const offset = graph.scalar(roundingOffset(WEIGHT_STEP));
    const weights = graph.op('Sub', [graph.op('Add', [shares, offset]), offset]);
    const [pastWeights, newWeights] = graph.opWithOutputs('Split', [weights, pastAndNew], { axis: 3 }, 2);
    const mixed = graph.op('Add', [
      graph.op('MatMul', [pastWeights, past.values]),
      graph.op('MatMul', [newWeights, values]),
    ]);
    return linear(joinHeads(mixed), `${block}.self_attn.out_proj`);
  }

  /** [rows, 3 × width]: queries, keys and values, on steps that keep their sums exact. */
  function roundedProjections(input: Value, block: string): Value {
    const gains = checkpoint.read(`${block}.self_attn_layer_norm.weight`).data;
    const parts = [
      layers.weights(`${block}.self_attn.q_proj`, queryScaling),
      layers.weights(`${block}.self_attn.k_proj`),
      layers.weights(`${block}.self_attn.v_proj`),
    ];
    const [queries, keys, values] = parts.map((part) => outputSpreads(part, gains));
    const offsets = projectionSteps(queries, keys, values).map(roundingOffset);
    const joined: Required<Weights> = {
      data: new Float32Array(3 * width * width),
      outputs: 3 * width,
      bias: offsets.slice(),
    };
    parts.forEach(({ data, bias }, part) => {
      joined.data.set(data, part * data.length);
      bias?.forEach((value, channel) => (joined.bias[part * width + channel] += value));
    });
    const shifted = layers.rowwiseLinear(layers.norm(input, `${block}.self_attn_layer_norm`), joined);
    return graph.op('Sub', [shifted, graph.constant(offsets, [3 * width])]);
  }

  function crossAttention(input: Value, block: string, layer: number): Value {
    const audio = inputsOf(crossAttentionCache(dimensions, layer), 'frames');
    const normed = layers.norm(input, `${block}.encoder_attn_layer_norm`);
    const projected = layers.rowwiseLinear(normed, layers.weights(`${block}.encoder_attn.q_proj`, queryScaling));
    const query = layers.unsignedRows(splitHeads(projected, heads));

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
    return linear(joinHeads(mixed), `${block}.encoder_attn.out_proj`);
  }

  function feedForward(input: Value, block: string): Value {
    const widened = linear(layers.norm(input, `${block}.final_layer_norm`), `${block}.fc1`);
    return layers.geluAndLinear(widened, layers.weights(`${block}.fc2`));
  }

  function linear(input: Value, name: string): Value {
    return layers.rowwiseLinear(input, layers.weights(name));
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

  /**
   * Rows to [windows, heads, tokens, channels]. Only attention uses this padded layout: the linear layers run on packed
   * rows.
   */
  function splitHeads(value: Value, count: number): Value {
    return graph.transpose(graph.reshape(graph.op('Gather', [value, rows]), 0, 0, count, width / heads), 0, 2, 1, 3);
  }

  function joinHeads(value: Value): Value {
    return toRows(graph.transpose(value, 0, 2, 1, 3));
  }

  function toRows(value: Value): Value {
    return graph.op('Gather', [graph.reshape(value, -1, width), places]);
  }
}
