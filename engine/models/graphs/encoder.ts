import type { Checkpoint } from '../checkpoint.js';
import type { Graph, Value } from './graph.js';
import { Layers, UNSIGNED_ZERO } from './layers.js';
import { audioMemory } from './memory.js';
import { EIGHT_BIT_LIMIT, SEVEN_BIT_LIMIT } from './quantise.js';

/** `mel` [1, bins, 2 × frames] → every decoder layer's `audioMemory`, for any number of frames up to 30 s. */
export async function defineEncoder(graph: Graph, checkpoint: Checkpoint, onLayer: () => Promise<void>): Promise<void> {
  const { dimensions } = checkpoint;
  const layers = new Layers(graph, checkpoint);

  let hidden = embed(graph.input('mel', 'float32', [1, dimensions.melBins, 'melFrames'])); // [1, frames, width]
  for (let layer = 0; layer < dimensions.encoderLayers; layer++) {
    hidden = graph.op('Add', [hidden, selfAttention(hidden, `encoder.layers.${layer}`)]);
    hidden = graph.op('Add', [hidden, feedForward(hidden, `encoder.layers.${layer}`)]);
    await onLayer();
  }
  const audio = layers.norm(hidden, 'encoder.layer_norm');
  const mean = graph.op('ReduceMean', [audio], { axes: [1] });
  const centred = graph.op('Sub', [audio, mean]);
  for (let layer = 0; layer < dimensions.decoderLayers; layer++) outputMemory(layer);

  function embed(mel: Value): Value {
    const convolve = (input: Value, name: string, stride: number): Value => {
      const inputs = [input, layers.floats(`${name}.weight`), layers.floats(`${name}.bias`)];
      return graph.op('com.microsoft.Gelu', [graph.op('Conv', inputs, { pads: [1, 1], strides: [stride] })]);
    };
    const features = convolve(convolve(mel, 'encoder.conv1', 1), 'encoder.conv2', 2);
    const frames = graph.op('Shape', [features], { start: 2 });
    const positions = graph.op('Slice', [layers.floats('encoder.embed_positions.weight'), graph.integers(0), frames]);
    return graph.op('Add', [graph.transpose(features, 0, 2, 1), positions]);
  }

  function selfAttention(input: Value, block: string): Value {
    const normed = layers.norm(input, `${block}.self_attn_layer_norm`);
    const projections = ['q', 'k', 'v'].map((part) => layers.linear(normed, `${block}.self_attn.${part}_proj`));
    const mixed = graph.op('com.microsoft.MultiHeadAttention', projections, { num_heads: dimensions.encoderHeads });
    return layers.linear(mixed, `${block}.self_attn.out_proj`);
  }

  function feedForward(input: Value, block: string): Value {
    const widened = layers.linear(layers.norm(input, `${block}.final_layer_norm`), `${block}.fc1`);
    return layers.linear(graph.op('com.microsoft.Gelu', [widened]), `${block}.fc2`);
  }

  function outputMemory(layer: number): void {
    const name = `decoder.layers.${layer}.encoder_attn`;
    const memory = audioMemory(dimensions, layer);
    const output = (part: keyof typeof memory, value: Value): void =>
      graph.output(memory[part].name, memory[part].type, value);
    const times = (value: Value, factor: number): Value => graph.op('Mul', [value, graph.scalar(factor)]);
    const splitHeads = (value: Value): Value => graph.reshape(value, 1, 0, dimensions.decoderHeads, -1);

    // Softmax ignores what all keys share, so their mean is not needed again.
    const keys = layers.signedAlong(splitHeads(layers.linear(centred, `${name}.k_proj`)), 3); // [1, frames, heads, channels]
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
