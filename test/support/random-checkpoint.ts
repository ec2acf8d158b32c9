import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { defaultModelDirectory } from '../../engine/inference/store/store.js';
import type { Files } from './folders.js';
import { randomSource } from '../models/whisper/compile/support/signals.js';

export type Weights = Record<string, { shape: number[]; data: Float32Array }>;

const TEXT_TOKENS = 40;
const CONTROL_TOKENS =
  'endoftext startoftranscript en de translate transcribe startoflm startofprev nospeech notimestamps';

const DEFAULTS = {
  seed: 1,
  melBins: 80,
  heads: 2,
  /** Few, because the float layers take them all. */
  audioFrames: 32,
  encoderLayers: 2,
  decoderLayers: 2,
  vocabularySize: 64,
  dtype: 'F32' as 'F32' | 'F16' | 'BF16',
  shards: 1,
  multilingual: true,
  tiedOutput: true,
  alignmentHeads: [
    [0, 1],
    [1, 0],
  ],
};
export type Variant = typeof DEFAULTS;

/** A whole Whisper checkpoint of a few megabytes, as the files that Transformers would save. */
export function randomCheckpoint(changes: Partial<Variant> = {}) {
  const variant = { ...DEFAULTS, ...changes };
  const weights = randomWeights(variant);
  const files: Files = {
    'config.json': JSON.stringify({
      model_type: 'whisper',
      num_mel_bins: variant.melBins,
      d_model: variant.heads * 64,
      encoder_layers: variant.encoderLayers,
      encoder_attention_heads: variant.heads,
      decoder_layers: variant.decoderLayers,
      decoder_attention_heads: variant.heads,
      max_source_positions: variant.audioFrames,
      max_target_positions: 448,
      vocab_size: variant.vocabularySize,
      suppress_tokens: [3],
    }),
    'generation_config.json': JSON.stringify({
      alignment_heads: variant.alignmentHeads,
      is_multilingual: variant.multilingual,
      suppress_tokens: [1, 2],
    }),
    'tokenizer.json': JSON.stringify({
      added_tokens: CONTROL_TOKENS.split(' ').map((name, index) => ({
        id: TEXT_TOKENS + index,
        content: `<|${name}|>`,
      })),
    }),
    ...weightFiles(weights, variant),
  };
  return { variant, weights, files };
}

/** Random weights that a whole recogniser can run: they take 30 s of audio, and have `tiny`'s tokenizer. */
export function runnableRandomCheckpoint(): Files {
  const store = process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env);
  const { files } = randomCheckpoint({ audioFrames: 1500, vocabularySize: 51_865, heads: 1, alignmentHeads: [[1, 0]] });
  return { ...files, 'tokenizer.json': readFileSync(join(store, 'tiny', 'tokenizer.json')) };
}

/**
 * Sized so that every layer, bias and position moves the result, and attention is neither flat nor all on one frame.
 */
function randomWeights(variant: Variant) {
  const { seed, melBins, heads, encoderLayers, decoderLayers, vocabularySize, tiedOutput, audioFrames } = variant;
  const random = randomSource(seed);

  const width = heads * 64;
  const weights: Weights = {};
  const add = (name: string, shape: number[], deviation: number, mean = 0) => {
    const length = shape.reduce((product, size) => product * size);
    const reach = deviation * Math.sqrt(3);
    weights[name] = { shape, data: new Float32Array(length).map(() => mean + reach * random()) };
  };
  const linear = (name: string, shape: number[], gain = 1) => {
    add(`${name}.weight`, shape, gain / Math.sqrt(shape[1] * (shape[2] ?? 1)));
    if (!name.endsWith('k_proj')) add(`${name}.bias`, [shape[0]], 0.3);
  };
  const norm = (name: string) => {
    add(`${name}.weight`, [width], 0.2, 1);
    add(`${name}.bias`, [width], 0.2);
  };
  const stack = (side: string, layers: number, attentions: string[], positions: number) => {
    add(`${side}.embed_positions.weight`, [positions, width], 1);
    for (let layer = 0; layer < layers; layer++) {
      const block = `${side}.layers.${layer}`;
      for (const attention of attentions) {
        norm(`${block}.${attention}_layer_norm`);
        for (const part of ['q', 'k', 'v', 'out']) {
          // An average over many frames is faint, so the encoder's attention needs more gain to show.
          const gain = side === 'encoder' && part !== 'k' ? 1.5 : 1;
          linear(`${block}.${attention}.${part}_proj`, [width, width], gain);
        }
      }
      norm(`${block}.final_layer_norm`);
      linear(`${block}.fc1`, [2 * width, width]);
      linear(`${block}.fc2`, [width, 2 * width]);
    }
    norm(`${side}.layer_norm`);
  };
  linear('encoder.conv1', [width, melBins, 3], 2);
  linear('encoder.conv2', [width, width, 3], 2);
  stack('encoder', encoderLayers, ['self_attn'], audioFrames);
  // Late positions are all alike, which makes one audio token for many frames of padding exact rather than nearly so.
  weights['encoder.embed_positions.weight'].data.fill(0, 32 * width);
  stack('decoder', decoderLayers, ['self_attn', 'encoder_attn'], 448);
  add('decoder.embed_tokens.weight', [vocabularySize, width], 0.2);
  if (!tiedOutput) add('proj_out.weight', [vocabularySize, width], 0.2);
  return weights;
}

function weightFiles(weights: Weights, { dtype, shards }: Variant): Files {
  const tensors = Object.entries(weights).map(([name, { shape, data }]) => ({
    name: name.startsWith('proj_out') ? name : `model.${name}`,
    dtype,
    shape,
    bytes: Buffer.from(NARROWINGS[dtype](data).buffer),
  }));
  if (shards === 1) return { 'model.safetensors': safetensors(tensors) };
  const shardOf = (index: number) => `model-${(index % shards) + 1}-of-${shards}.safetensors`;
  const weightMap = Object.fromEntries(tensors.map(({ name }, index) => [name, shardOf(index)]));
  const files: Files = { 'model.safetensors.index.json': JSON.stringify({ weight_map: weightMap }) };
  for (let shard = 0; shard < shards; shard++) {
    files[shardOf(shard)] = safetensors(tensors.filter((_, index) => index % shards === shard));
  }
  return files;
}

/** Each rounds to the nearest. Numbers too small for a normal half become zero. */
const NARROWINGS = {
  F32: (data: Float32Array) => data,
  BF16: (data: Float32Array) => Uint16Array.from(new Uint32Array(data.buffer), (bits) => (bits + 0x8000) >>> 16),
  F16: (data: Float32Array) =>
    Uint16Array.from(new Uint32Array(data.buffer), (bits) => {
      const magnitude = (((bits & 0x7fffffff) + 0x1000) >>> 13) - ((127 - 15) << 10);
      return ((bits >>> 16) & 0x8000) | (magnitude < 0x400 ? 0 : magnitude);
    }),
};

export function safetensors(tensors: { name: string; dtype: string; shape: number[]; bytes: Buffer }[]) {
  let offset = 0;
  const entries = tensors.map(({ name, dtype, shape, bytes }) => [
    name,
    { dtype, shape, data_offsets: [offset, (offset += bytes.length)] },
  ]);
  const header = Buffer.from(JSON.stringify({ __metadata__: { format: 'pt' }, ...Object.fromEntries(entries) }));
  const length = Buffer.alloc(8);
  length.writeBigUInt64LE(BigInt(header.length));
  return Buffer.concat([length, header, ...tensors.map(({ bytes }) => bytes)]);
}
