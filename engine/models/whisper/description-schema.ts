import { z } from 'zod';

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
  /** From format 3 on, a half stands for the point between a layer's attention and its feed-forward block. */
  firstLayer: z.number().nonnegative(),
  endLayer: z.number().positive(),
  /** How many audio tokens enter the stage, as a share of the audio's frames. */
  keptShare: z.number().positive().max(1),
});

const descriptionSchema = z.object({
  formatVersion: count,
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

/** Undefined for anything else. */
export function descriptionIn(json: unknown): ModelDescription | undefined {
  return descriptionSchema.safeParse(json).data;
}
