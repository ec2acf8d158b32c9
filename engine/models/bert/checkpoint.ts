import { join } from 'node:path';
import { z } from 'zod';
import {
  badCheckpoint,
  CHECKPOINT_FILES,
  readJson,
  readOptionalJson,
  readText,
} from '../../inference/compile/checkpoint-files.js';
import type { NamedTensors } from '../../inference/compile/layers.js';
import { SafetensorsFile } from '../../inference/compile/safetensors.js';
import type { BertDescription } from './description.js';
import { MAX_TEXT_TOKENS } from './model.js';

const count = z.int().positive();
const shared = {
  architectures: z.array(z.string()).min(1),
  max_position_embeddings: z.int().min(MAX_TEXT_TOKENS),
  id2label: z.record(z.string(), z.string()).default({}),
};
const configSchema = z.discriminatedUnion('model_type', [
  z.object({
    ...shared,
    model_type: z.literal('bert'),
    hidden_act: z.literal('gelu'),
    position_embedding_type: z.literal('absolute').optional(),
    num_hidden_layers: count,
    num_attention_heads: count,
  }),
  z.object({
    ...shared,
    model_type: z.literal('distilbert'),
    activation: z.literal('gelu'),
    n_layers: count,
    n_heads: count,
  }),
]);

/** DistilBERT is the same network under other names, with another activation in its head. */
const NAMING = {
  bert: {
    layer: 'encoder.layer',
    query: 'attention.self.query',
    key: 'attention.self.key',
    value: 'attention.self.value',
    attentionOutput: 'attention.output.dense',
    attentionNorm: 'attention.output.LayerNorm',
    widening: 'intermediate.dense',
    narrowing: 'output.dense',
    outputNorm: 'output.LayerNorm',
    pooler: 'pooler.dense',
    poolerActivation: 'Tanh',
  },
  distilbert: {
    layer: 'transformer.layer',
    query: 'attention.q_lin',
    key: 'attention.k_lin',
    value: 'attention.v_lin',
    attentionOutput: 'attention.out_lin',
    attentionNorm: 'sa_layer_norm',
    widening: 'ffn.lin1',
    narrowing: 'ffn.lin2',
    outputNorm: 'output_layer_norm',
    pooler: 'pre_classifier',
    poolerActivation: 'Relu',
  },
};

export interface BertConfig extends Pick<BertDescription, 'head' | 'labels'> {
  layerCount: number;
  headCount: number;
  names: (typeof NAMING)['bert'];
}

export async function readConfig(directory: string): Promise<BertConfig> {
  const config = await readJson(directory, CHECKPOINT_FILES.config, configSchema);
  const [architecture] = config.architectures;
  const heads = { ForTokenClassification: 'words', ForSequenceClassification: 'text', Model: 'vector' } as const;
  const head = Object.entries(heads).find(([ending]) => architecture.endsWith(ending))?.[1];
  if (!head) throw badCheckpoint(directory, 'it neither labels words or texts, nor is a bare encoder');
  const [layerCount, headCount] =
    config.model_type === 'bert'
      ? [config.num_hidden_layers, config.num_attention_heads]
      : [config.n_layers, config.n_heads];
  return { head, labels: Object.values(config.id2label), layerCount, headCount, names: NAMING[config.model_type] };
}

export async function readTokenizer(directory: string): Promise<{ wordPieces: string; isCased: boolean }> {
  const schema = z.object({ do_lower_case: z.boolean().optional() });
  const settings = await readOptionalJson(directory, CHECKPOINT_FILES.tokenizerConfig, schema);
  const wordPieces = await readText(directory, CHECKPOINT_FILES.wordPieces);
  return { wordPieces, isCased: settings?.do_lower_case === false };
}

/** A checkpoint with a head keeps its encoder's tensors under a prefix, which names here leave out. */
export function openWeights(directory: string): NamedTensors & { close(): void } {
  const file = new SafetensorsFile(join(directory, CHECKPOINT_FILES.weights));
  const stored = new Map(file.names.map((name) => [name.replace(/^(?:distil)?bert\./, ''), name]));
  return {
    has: (name) => stored.has(name),
    read: (name) => file.read(stored.get(name) ?? name),
    close: () => file.close(),
  };
}
