import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';

/** The files that are read from a checkpoint in the layout of Hugging Face Transformers. */
export const CHECKPOINT_FILES = {
  config: 'config.json',
  generationConfig: 'generation_config.json',
  tokenizer: 'tokenizer.json',
  vocabulary: 'vocab.json',
  wordPieces: 'vocab.txt',
  merges: 'merges.txt',
  addedTokens: 'added_tokens.json',
  tokenizerConfig: 'tokenizer_config.json',
  weights: 'model.safetensors',
  shardIndex: 'model.safetensors.index.json',
} as const;

/** Shards are downloaded under these names, so none may lead out of the folder. */
const shardName = z.string().regex(/^\w[\w.-]*\.safetensors$/, 'expected a plain file name that ends in .safetensors');
const shardIndexSchema = z.object({ weight_map: z.record(z.string(), shardName) });

export function badCheckpoint(directory: string, reason: string): ChunkscribeError {
  return new ChunkscribeError('bad_model', `Cannot use the checkpoint in ${directory}: ${reason}.`);
}

export async function readText(directory: string, name: string): Promise<string> {
  if (!existsSync(join(directory, name))) throw badCheckpoint(directory, `it has no ${name}`);
  try {
    return await readFile(join(directory, name), 'utf8');
  } catch (error) {
    throw badCheckpoint(directory, messageOf(error));
  }
}

export async function readJson<T>(directory: string, name: string, schema: z.ZodType<T>): Promise<T> {
  const text = await readText(directory, name);
  try {
    return schema.parse(JSON.parse(text));
  } catch (error) {
    if (!(error instanceof z.ZodError)) throw badCheckpoint(directory, `${name} is not JSON`);
    const [{ path, message }] = error.issues;
    throw badCheckpoint(directory, `${name} has a bad ${path.join('.') || 'shape'} (${message})`);
  }
}

export async function readOptionalJson<T>(
  directory: string,
  name: string,
  schema: z.ZodType<T>,
): Promise<T | undefined> {
  return existsSync(join(directory, name)) ? readJson(directory, name, schema) : undefined;
}

/** The one file of weights, or all of its shards. */
export async function weightFileNames(directory: string): Promise<string[]> {
  if (existsSync(join(directory, CHECKPOINT_FILES.weights))) return [CHECKPOINT_FILES.weights];
  const index = await readOptionalJson(directory, CHECKPOINT_FILES.shardIndex, shardIndexSchema);
  if (!index) {
    throw badCheckpoint(directory, `it has no ${CHECKPOINT_FILES.weights}; save it as safetensors with Transformers`);
  }
  return [...new Set(Object.values(index.weight_map))];
}
