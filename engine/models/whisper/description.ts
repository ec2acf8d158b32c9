import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { DESCRIPTION_FILE } from '../../inference/store/recipe.js';
import type { ModelDescription } from './description-schema.js';

export type { Dimensions, EncoderStage, ModelDescription, SpecialTokens, Tuning } from './description-schema.js';

/** Raise it whenever a release builds folders that an earlier one cannot run, and keep the earlier ones opening. */
export const MODEL_FORMAT_VERSION = 3;

/** What a built model's folder holds. */
export const MODEL_FILES = {
  description: DESCRIPTION_FILE,
  tokenizer: 'tokenizer.json',
  /** From format 3 on: the tokenizer's vocabulary as a list of names. */
  tokenNames: 'tokens.json',
  mel: 'mel.onnx',
  encoderStage: (index: number): string => `encoder-${index}.onnx`,
  decoder: 'decoder.onnx',
} as const;

export interface BuiltModel {
  directory: string;
  description: ModelDescription;
}

export async function readBuiltModel(directory: string): Promise<BuiltModel> {
  return readWith(directory, (await import('./description-schema.js')).descriptionIn);
}

/** For a worker, whose parent has checked the folder. Loading the schema's library would add a sixth to its start. */
export function readCheckedModel(directory: string): Promise<BuiltModel> {
  return readWith(directory, (json) => json as ModelDescription);
}

async function readWith(
  directory: string,
  descriptionIn: (json: unknown) => ModelDescription | undefined,
): Promise<BuiltModel> {
  try {
    const description = descriptionIn(JSON.parse(await readFile(join(directory, MODEL_FILES.description), 'utf8')));
    if (description && description.formatVersion <= MODEL_FORMAT_VERSION) return { directory, description };
    throw new Error(`it is not in format ${MODEL_FORMAT_VERSION} or an earlier one`);
  } catch (cause) {
    throw new ChunkscribeError(
      'bad_model',
      `Cannot open the built model in ${directory} (${messageOf(cause)}). Delete that folder to have it built again.`,
      { cause },
    );
  }
}
