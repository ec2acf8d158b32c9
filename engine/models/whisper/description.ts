import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { DESCRIPTION_FILE } from '../../inference/store/recipe.js';

/** Raise it whenever a release builds folders that an earlier one cannot run, and keep the earlier ones opening. */
export const MODEL_FORMAT_VERSION = 2;

/** What a built model's folder holds. */
export const MODEL_FILES = {
  description: DESCRIPTION_FILE,
  tokenizer: 'tokenizer.json',
  mel: 'mel.onnx',
  encoderStage: (index: number): string => `encoder-${index}.onnx`,
  decoder: 'decoder.onnx',
} as const;

const count = z.int().positive();
const token = z.int().nonnegative();

const dimensionsSchema = z.object({
  melBins: count,
  width: count,
  encoderLayers: count,
  encoderHeads: count,
  decoderLayers: count,
  decoderHeads: count,
  /** The most frames of 20 ms that the encoder takes. */
  audioFrames: count,
  /** The most tokens that the decoder takes. */
  textPositions: count,
  vocabularySize: count,
});

const specialTokensSchema = z.object({
  endOfText: token,
  startOfTranscript: token,
  startOfPrevious: token,
  noSpeech: token,
  noTimestamps: token,
  transcribe: token,
  translate: token,
  /** By language code. Empty for an English-only model. */
  languages: z.record(z.string(), token),
  /** What the checkpoint's authors forbid the decoder to write. */
  suppressed: z.array(token),
});

const encoderStageSchema = z.object({
  firstLayer: z.int().nonnegative(),
  endLayer: count,
  /** How many audio tokens enter the stage, as a share of the audio's frames. */
  keptShare: z.number().positive().max(1),
});

const descriptionSchema = z.object({
  formatVersion: z.int().min(1).max(MODEL_FORMAT_VERSION),
  /** The catalogue name, Hugging Face id or folder that it was built from. */
  source: z.string(),
  dimensions: dimensionsSchema,
  encoderStages: z.array(encoderStageSchema).nonempty(),
  tokens: specialTokensSchema,
  /** The size of all weights together, from which a worker's memory is estimated. */
  weightBytes: count,
  /** The language and the task that a fine-tune's settings fix. Folders from before these were kept have neither. */
  tunedLanguage: z.string().optional(),
  tunedTask: z.literal('translate').optional(),
});

export type Dimensions = z.infer<typeof dimensionsSchema>;
export type EncoderStage = z.infer<typeof encoderStageSchema>;
export type SpecialTokens = z.infer<typeof specialTokensSchema>;
export type ModelDescription = z.infer<typeof descriptionSchema>;
export type Tuning = Pick<ModelDescription, 'tunedLanguage' | 'tunedTask'>;

export interface BuiltModel {
  directory: string;
  description: ModelDescription;
}

export async function readBuiltModel(directory: string): Promise<BuiltModel> {
  try {
    const text = await readFile(join(directory, MODEL_FILES.description), 'utf8');
    return { directory, description: descriptionSchema.parse(JSON.parse(text)) };
  } catch (cause) {
    const reason = cause instanceof z.ZodError ? `it is not in format 1 or ${MODEL_FORMAT_VERSION}` : messageOf(cause);
    throw new ChunkscribeError(
      'bad_model',
      `Cannot open the built model in ${directory} (${reason}). Delete that folder to have it built again.`,
      { cause },
    );
  }
}
