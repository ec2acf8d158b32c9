import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { describeJsonFault } from '../../base/json-fault.js';
import { MS_PER_HOUR } from '../../base/units.js';
import { languageCodeOf } from '../../text/languages.js';
import { linesOf } from '../../text/typed.js';
import { shifted, type Word } from '../../text/word.js';
import { type AionSeries, speakerOf, wordsOfAion } from '../aion/words.js';
import { shareTime, textsOfLine } from './cue-words.js';
import { MAX_WORDS, requireWithin } from './limits.js';

/**
 * Bounds the objects and arrays that parsing allocates, however few bytes each has. A word with its speaker and marks
 * takes about five.
 */
const MAX_JSON_CONTAINERS = 8 * MAX_WORDS;
/** The most that a caption's clock can show. It also rejects Unix timestamps. */
const MAX_HOURS = 1000;
/**
 * How far a first word may lie before its chunk's offset from rounding. Beyond that, its times count from the chunk's
 * start.
 */
const OFFSET_TOLERANCE_MS = 500;
/** An entry with more is a phrase, even in a script without spaces. */
const MAX_WORD_CHARACTERS = 40;

/** Engines write null for what they leave out. */
const optional = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> =>
  schema.nullish().transform((value) => value ?? undefined);
/** An optional field that is ignored, not refused, if another engine gives it another shape. */
const ifUsable = <Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> =>
  schema.optional().catch(undefined);

const timeSchema = z
  .number('must be a number of milliseconds')
  .min(0, 'must not be negative')
  .lt(MAX_HOURS * MS_PER_HOUR, `must be within ${MAX_HOURS} hours`)
  .transform(Math.round);
const languageSchema = ifUsable(z.string().regex(/^[a-z]{2,8}(?:[-_][a-z\d]{1,8}){0,4}$/i));
const labelSchema = z.string('must be text').max(200, 'must have at most 200 characters');
const alternativeSchema = z.object(
  {
    word: z.string('must be text'),
    confidence: ifUsable(z.number().min(0).max(1)),
    bestPath: ifUsable(z.boolean()),
    utteranceLength: ifUsable(z.int().positive()),
  },
  'must be an object',
);
const entrySchema = z
  .object(
    {
      startTimeMs: timeSchema,
      stopTimeMs: timeSchema,
      language: languageSchema,
      speakerId: optional(z.union([labelSchema, z.number()], 'must be text or a number')),
      object: ifUsable(z.object({ type: z.string(), label: labelSchema })),
      vendor: ifUsable(z.looseObject({})),
      words: optional(z.array(alternativeSchema, 'must be a list').max(1000, 'must have at most 1000 alternatives')),
    },
    'must be an object',
  )
  .refine(({ startTimeMs, stopTimeMs }) => stopTimeMs >= startTimeMs, 'stops before it starts');
const headSchema = z.object({
  language: languageSchema,
  vendor: ifUsable(
    z.object({
      model: ifUsable(z.string()),
      notes: ifUsable(z.array(z.string())),
      analysis: ifUsable(z.looseObject({})),
      media: ifUsable(z.object({ startMs: timeSchema, endMs: timeSchema })),
    }),
  ),
});

export type SpeakerSpan = Pick<Word, 'startMs' | 'endMs'> & { speaker: string };

/** One AION document: a whole transcript, or one chunk's. */
export interface AionChunk {
  /** For messages. */
  name: string;
  aion: AionSeries;
  words: Word[];
  /** From entries that name a speaker and have no words. */
  speakerSpans: SpeakerSpan[];
  /** Its times were counted from its own start, and have been moved. */
  wasShifted: boolean;
}

/** Takes a document, a result webhook's body, a list of either, or one on each line. */
export function readAionChunks(text: string, name: string): AionChunk[] {
  let containerCount = 0;
  for (const opening of text.matchAll(/[[{]/g)) {
    if (opening) requireWithin(++containerCount, MAX_JSON_CONTAINERS, 'JSON objects and lists');
  }
  const values = valuesOf(text);
  if (values.length === 0) throw refusal('It is an empty list.');
  return values.map(([place, value]) => chunkOf(value, place, [name, place].filter(Boolean).join(' ')));
}

/** Each with its place, which is empty for a lone document. */
function valuesOf(text: string): [string, unknown][] {
  const whole = parsed(text);
  if (Array.isArray(whole)) return whole.map((value, index) => [`item ${index + 1}`, value]);
  if (whole !== undefined) return [['', whole]];
  const values: [string, unknown][] = [];
  let number = 0;
  for (const line of linesOf(text)) {
    number++;
    if (line === '') continue;
    const value = parsed(line);
    if (value !== undefined) values.push([`line ${number}`, value]);
    else if (values.length > 0) throw refusal(`Line ${number} is not valid JSON. Each line must hold one document.`);
    else throw refusal(`It is not valid JSON ${describeJsonFault(text) ?? 'and is nested too deeply'}.`);
  }
  return values;
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function chunkOf(value: unknown, place: string, name: string): AionChunk {
  const { output, startOffsetMs } = Object(value) as Record<string, unknown>;
  const document: unknown = (typeof output === 'string' ? parsed(output) : output) ?? value;
  const { series: entries } = Object(document) as Record<string, unknown>;
  const subject = place ? `Its ${place}` : 'It';
  if (!Array.isArray(entries))
    throw refusal(`${subject} is JSON, but not an AION transcript: it has no list "series".`);

  const [series, speakerSpans] = [[] as AionSeries['series'][number][], [] as SpeakerSpan[]];
  for (const [index, given] of entries.entries()) {
    const { data: entry, error } = entrySchema.safeParse(given);
    if (error) {
      const [{ path, message }] = error.issues;
      throw refusal(`${place ? `In ${place}, ` : 'Its '}${z.core.toDotPath(['series', index, ...path])} ${message}.`);
    }
    const { words = [], startTimeMs: startMs, stopTimeMs: endMs } = entry;
    const speaker = speakerOf(entry);
    if (words.length > 0) series.push({ ...entry, words });
    else if (speaker !== undefined) speakerSpans.push({ startMs, endMs, speaker });
  }
  if (entries.length > 0 && series.length + speakerSpans.length === 0) {
    throw refusal(`${subject} is AION, but not a transcript: no entry has words.`);
  }
  const aion = { ...headSchema.parse(document), series };
  const words = singleWordsOf(aion);
  const offsetMs = timeSchema.safeParse(startOffsetMs).data ?? 0;
  const wasShifted = (words.at(0)?.startMs ?? Infinity) < offsetMs - OFFSET_TOLERANCE_MS;
  const byMs = wasShifted ? offsetMs : 0;
  return { name, aion, words: shifted(words, byMs), speakerSpans: shifted(speakerSpans, byMs), wasShifted };
}

/** Some engines give a phrase in each entry, whose words then share its time. */
function singleWordsOf(aion: AionSeries): Word[] {
  const wholeStartsMs = new Set(aion.series.filter(({ vendor }) => vendor?.isWhole).map((each) => each.startTimeMs));
  let count = 0;
  const words = wordsOfAion(aion).flatMap((tagged) => {
    const word = { ...tagged, language: languageCodeOf(tagged.language) };
    const { text, startMs, endMs, breakBefore, captionBreak, ...shared } = word;
    const isPhrase = text.length > MAX_WORD_CHARACTERS || (/\s/.test(text) && !wholeStartsMs.has(startMs));
    const texts = isPhrase ? textsOfLine(text) : [text];
    requireWithin((count += texts.length), MAX_WORDS, 'words');
    if (!isPhrase) return word;
    const breaks = { ...(breakBefore && { breakBefore }), ...(captionBreak && { captionBreak }) };
    const parts = texts.map((part, place) => ({ text: part, startMs, endMs, ...shared, ...(place === 0 && breaks) }));
    shareTime(parts, startMs, endMs);
    return parts;
  });
  return words.sort((first, second) => first.startMs - second.startMs);
}

function refusal(message: string): ChunkscribeError {
  return new ChunkscribeError('bad_request', message);
}
