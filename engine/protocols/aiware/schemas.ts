import { z } from 'zod';
import { analysisSchema } from '../../formats/aion/analysis-schema.js';
import type { AionTranscript } from '../../formats/aion/write.js';
import { TASK_OPTIONS_SCHEMA } from '../../service/options/schemas.js';

const count = z.int().nonnegative();
const stretchSchema = z.object({ wordIndex: count, line: count, wordCount: count, startMs: count, endMs: count });
const alignmentSchema = z.object({
  wordCount: count,
  matchedCount: count,
  estimatedCount: count,
  extraCount: count,
  outside: z.object({ beforeCount: count, afterCount: count }).optional(),
  unspoken: z.array(stretchSchema),
  unscripted: z.array(stretchSchema.extend({ text: z.string().optional() })),
});

/** The fields of the toolkit's form that the engine reads. `ChunkField` holds form.ts to these names. */
export const chunkFormSchema = z
  .object({
    chunk: z.file().describe('Audio or video. Either this or `cacheURI` is needed.'),
    chunkMimeType: z.string().describe('Counts only for audio with no header, as in `audio/L16; rate=8000`.'),
    cacheURI: z.url().describe('Where to fetch the media when no chunk is sent.'),
    payload: TASK_OPTIONS_SCHEMA.describe(
      'The task options, as JSON. Chunks with the same `taskId` in it share speakers.',
    ),
    internalTaskId: z
      .string()
      .describe("The task's id in the key store. It also stands in for a `taskId` that the payload lacks."),
    redisETUrl: z
      .string()
      .describe(
        "With `diarise`, the toolkit's key store or a Redis, which keeps the task's voiceprints between its chunks.",
      ),
    startOffsetMS: count.describe('Where the chunk starts in its recording. It is added to every time.'),
    endOffsetMS: count.describe('Echoed in an asynchronous result.'),
    chunkContext: z.string().describe('Echoed in an asynchronous result.'),
    heartbeatWebhook: z.url().describe('Is posted the progress each second.'),
    resultWebhook: z.url().describe('Is posted the transcript after an asynchronous reply.'),
    maxTTL: count.describe('The seconds after which the chunk is given up. 0 means no limit.'),
  })
  .partial();

export type ChunkField = keyof typeof chunkFormSchema.shape;

const alternativeSchema = z.object({
  word: z.string(),
  confidence: z.number().min(0).max(1),
  bestPath: z.literal(true),
  utteranceLength: z.literal(1),
});

const sentimentSchema = z.object({ positiveValue: z.number(), negativeValue: z.number() }).optional();

export const aionSchema = z.object({
  validationContracts: z.tuple([z.literal('transcript')]),
  language: z.string().optional(),
  summary: z.string().optional(),
  sentiment: sentimentSchema,
  tags: z.array(z.object({ key: z.string(), value: z.string().optional(), score: z.number().optional() })).optional(),
  series: z.array(
    z.object({
      startTimeMs: count,
      stopTimeMs: count,
      language: z.string(),
      words: z.tuple([alternativeSchema]),
      speakerId: z.string().optional(),
      object: z.object({ type: z.literal('speaker'), label: z.string() }).optional(),
      sentiment: sentimentSchema,
      vendor: z
        .object({
          breakBefore: z.enum(['line', 'paragraph']),
          captionBreak: z.enum(['cue', 'line']),
          clingsTo: z.enum(['previous', 'next']),
          isWhole: z.boolean(),
          isUnlabelled: z.boolean(),
          isUnspoken: z.boolean(),
        })
        .partial()
        .optional(),
    }),
  ),
  vendor: z
    .object({
      model: z.string().optional().describe('The model that answered.'),
      notes: z.array(z.string()).optional(),
      analysis: analysisSchema.optional(),
      alignment: alignmentSchema.optional().describe('Where the option `script` and the speech differ.'),
      media: z
        .object({ startMs: count, endMs: count })
        .optional()
        .describe('The part of the recording that was heard.'),
    })
    .optional(),
}) satisfies z.ZodType<AionTranscript>;

export const acceptanceSchema = z.object({ estimatedProcessingTimeInSeconds: z.int().positive() });
