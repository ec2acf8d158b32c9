import { z } from 'zod';
import type { AionSeries } from '../../formats/aion/words.js';
import type { Span } from './cutting.js';
import { check, type OnBreach } from './messages.js';

/** Engines round to their frames, and some end a last word late. A forgotten offset is out by far more. */
const EDGE_TOLERANCE_MS = 500;

/** Keys of AION that certification allows and that nothing here looks into. */
const OTHER_ROOT_KEYS =
  'schemaId sourceEngineId sourceEngineName taskPayload taskId generatedDateUTC externalSourceId ' +
  'tags collateIndex summary sentiment gps emotions vendor object';
const OTHER_ENTRY_KEYS = 'tags summary sentiment emotions object gps structuredData vendor media libraryId entityId';

const anyOf = (keys: string): z.ZodRawShape =>
  Object.fromEntries(keys.split(' ').map((key) => [key, z.unknown().optional()]));

/** The least that an entry needs to be merged. */
const usableEntrySchema = z.object({
  startTimeMs: z.number().nonnegative(),
  stopTimeMs: z.number().nonnegative(),
  language: z.string().optional(),
  words: z.array(z.object({ word: z.string() })),
});
const usableSchema = z.object({
  language: z.string().optional().catch(undefined),
  series: z.array(z.unknown()),
  vendor: z
    .object({
      model: z.string().optional().catch(undefined),
      notes: z.array(z.string()).optional(),
      analysis: z.looseObject({}).optional(),
    })
    .optional()
    .catch(undefined),
});

const wordSchema = z.strictObject({
  word: z.string().regex(/\S/, 'an empty word'),
  confidence: z.number().min(0).max(1).optional(),
  bestPath: z.boolean().optional(),
  utteranceLength: z.int().positive().optional(),
});

/** Checks one chunk's AION transcript, and gives back the entries that can be used. Undefined if it has no series. */
export function readOutput(output: unknown, chunk: Span, onBreach: OnBreach): AionSeries | undefined {
  check(transcriptSchema(chunk), output, 'The transcript', onBreach);
  const { data } = usableSchema.safeParse(output);
  const isUsable = (entry: unknown): entry is AionSeries['series'][number] =>
    usableEntrySchema.safeParse(entry).success;
  return (
    data && {
      language: data.language,
      series: data.series.filter(isUsable),
      ...(data.vendor && { vendor: data.vendor }),
    }
  );
}

function transcriptSchema({ startMs, endMs }: Span): z.ZodType {
  const outside = `outside the chunk's ${startMs} to ${endMs} ms (times count from the start of the recording)`;
  const time = z
    .int()
    .min(Math.max(0, startMs - EDGE_TOLERANCE_MS), outside)
    .max(endMs + EDGE_TOLERANCE_MS, outside);
  const words = z
    .array(wordSchema)
    .min(1, 'an entry without words')
    .refine(
      (alternatives) => alternatives.length < 2 || alternatives.filter(({ bestPath }) => bestPath).length === 1,
      'these are alternatives for one slot, of which exactly one must be the bestPath',
    );
  const entry = z
    .strictObject({
      ...anyOf(OTHER_ENTRY_KEYS),
      startTimeMs: time,
      stopTimeMs: time,
      language: z.string().optional(),
      speakerId: z.string().optional(),
      words,
    })
    .refine(({ startTimeMs, stopTimeMs }) => stopTimeMs >= startTimeMs, 'it stops before it starts');
  return z.strictObject({
    ...anyOf(OTHER_ROOT_KEYS),
    validationContracts: z.array(z.string()).refine((names) => names.includes('transcript'), 'it lacks "transcript"'),
    language: z.string().optional(),
    series: z
      .array(entry)
      .refine(
        (entries) => entries.every((each, index) => index === 0 || each.startTimeMs >= entries[index - 1].startTimeMs),
        'its entries are out of order',
      ),
  });
}
