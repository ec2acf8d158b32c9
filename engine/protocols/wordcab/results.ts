import { z } from 'zod';
import { listInTicks, mapInTicks } from '../../base/ticks.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import type { Analysis, Quotation } from '../../text/analysis.js';
import { clockTimeOf } from '../../text/clock.js';
import { joinWords } from '../../text/join.js';
import { eachUtteranceOf, growingSentencesOf, spanOf } from '../../text/turns.js';
import type { Word } from '../../text/word.js';

/** The label of every word when speakers were not told apart. */
export const ONLY_SPEAKER = 'A';

// The three bodies are stored. A later release must read every shape that they have had.

export interface TranscriptBody extends Pick<Transcript, 'model' | 'words' | 'language' | 'notes'> {
  /** Absent for a transcript that was given, or stored by an earlier release. */
  durationMs?: number;
  /** By label, where the transcript came with names. */
  names?: Record<string, string>;
  audioLink?: { url: string; expiresAtMs: number };
}

export interface SummaryBody {
  names: SpeakerMap;
  /** By length. */
  items: Record<string, SummaryItem[]>;
  notes?: string[];
}

/** One that a language model wrote has no speaker. */
type SummaryItem = Omit<Utterance, 'speaker'> & { speaker?: string; sources: Utterance[] };

export type ClassificationBody = z.infer<typeof classificationSchema>;

export type TranscriptReply = z.infer<typeof transcriptSchema>;
export type SummaryReply = z.infer<typeof summarySchema>;

export type SpeakerMap = Record<string, string>;
type Utterance = z.infer<typeof utteranceSchema>;

const times = {
  start_timestamp: z.int().describe('In milliseconds.'),
  end_timestamp: z.int(),
  start_time: z.string().describe('As `HH:MM:SS`.'),
  end_time: z.string(),
};
const indices = {
  start_index: z.int().describe("Where it starts in the utterances' texts, joined with spaces."),
  end_index: z.int(),
};
const utteranceSchema = z.object({ text: z.string(), speaker: z.string(), ...times, ...indices });
const notes = z.array(z.string()).optional().describe('What could not be done, and what sound went unheard.');
export const speakerMapSchema = z.record(z.string(), z.string());
export const transcriptSchema = z.object({
  transcript: z.array(utteranceSchema),
  speaker_map: speakerMapSchema,
  language: z.string().optional(),
  model: z.string().optional().describe('The model that heard it.'),
  redacted_audio_url: z.url().optional().describe('Until it expires.'),
  notes,
});
const summaryItemSchema = z.object({
  summary: z.string(),
  ...times,
  ...indices,
  transcript_segment: z.array(utteranceSchema),
});
export const summarySchema = z.object({
  summary_type: z.string(),
  speaker_map: speakerMapSchema,
  summary: z.record(z.string(), z.object({ structured_summary: z.array(summaryItemSchema) })),
  notes,
});
const tone = z.object({
  label: z.enum(['positive', 'neutral', 'negative']),
  positive: z.number(),
  negative: z.number(),
});
const claritySchema = z.object({
  score: z.int(),
  confidence: z.number(),
  words_per_minute: z.int(),
  filler_share: z.number(),
  overlap_share: z.number(),
  signal_to_noise_db: z.int(),
});
export const classificationSchema = z.object({
  audio_classification: z
    .array(
      z.object({ label: z.enum(['speech', 'silence', 'other']), share: z.number(), spans: z.array(z.object(times)) }),
    )
    .optional(),
  speaker_count: z.int().optional(),
  sentiment_analysis: z
    .object({
      overall: tone,
      speakers: z.record(z.string(), tone),
      turns: z.array(tone.extend({ speaker: z.string(), ...times })),
    })
    .optional(),
  clarity_scores: z.record(z.string(), claritySchema).optional(),
  notes,
});

export function speakerMapOf({ words, names = {} }: TranscriptBody, edits: SpeakerMap = {}): SpeakerMap {
  const labels = [...new Set(words.map(({ speaker = ONLY_SPEAKER }) => speaker))].sort();
  return Object.fromEntries(labels.map((label) => [label, edits[label] ?? names[label] ?? `SPEAKER ${label}`]));
}

export async function toTranscript(body: TranscriptBody, edits?: SpeakerMap): Promise<TranscriptReply> {
  const { model, words, language, notes, audioLink } = body;
  return {
    transcript: await toUtterances(words),
    speaker_map: speakerMapOf(body, edits),
    language,
    model,
    redacted_audio_url: audioLink && audioLink.expiresAtMs > Date.now() ? audioLink.url : undefined,
    notes,
  };
}

async function toUtterances(words: readonly Word[]): Promise<Utterance[]> {
  let index = 0;
  return mapInTicks(eachUtteranceOf(await listInTicks(growingSentencesOf(words))), (sentences) => {
    const spoken = sentences.flat();
    const utterance = toUtterance({ ...spanOf(spoken), text: joinWords(spoken) }, index);
    index = utterance.end_index + 1;
    return utterance;
  });
}

function toUtterance({ text, speaker = ONLY_SPEAKER, ...span }: Quotation, index: number): Utterance {
  return { text, speaker, ...timesOf(span), start_index: index, end_index: index + text.length };
}

export async function summaryBodyOf(
  transcript: TranscriptBody,
  byLength: [number, Quotation[]][],
  notes: string[],
): Promise<SummaryBody> {
  const utterances = await toUtterances(transcript.words);
  const utteranceOf = ({ speaker = ONLY_SPEAKER, startMs, text }: Quotation): Utterance => {
    const found = utterances.findLast(
      (each) => each.speaker === speaker && each.start_timestamp <= startMs && each.text.includes(text),
    );
    if (found) return found;
    throw new RangeError('A quotation is in no utterance.');
  };
  const placed = (item: Quotation): SummaryItem => {
    const sources = (item.sources ?? [item]).map(utteranceOf);
    const [{ start_index, text }] = sources;
    if (!item.sources) return { ...toUtterance(item, start_index + text.indexOf(item.text)), sources };
    return {
      text: item.text,
      ...timesOf(item),
      start_index,
      end_index: sources[sources.length - 1].end_index,
      sources,
    };
  };
  const items: SummaryBody['items'] = {};
  for (const [length, summary] of byLength) items[length] = await mapInTicks(summary, placed);
  return { names: speakerMapOf(transcript), items, notes: notes.length > 0 ? notes : undefined };
}

export function toSummary({ names, items, notes }: SummaryBody, type: string, edits?: SpeakerMap): SummaryReply {
  const speakers = { ...names, ...edits };
  const itemOf = ({ text, speaker, sources, ...position }: SummaryItem): z.infer<typeof summaryItemSchema> => ({
    summary: speaker === undefined || type === 'no_speaker' ? text : `${speakers[speaker]}: ${text}`,
    ...position,
    transcript_segment: sources,
  });
  const summary = Object.entries(items).map(
    ([length, own]) => [length, { structured_summary: own.map(itemOf) }] as const,
  );
  return { summary_type: type, speaker_map: speakers, summary: Object.fromEntries(summary), notes };
}

export function classificationBodyOf({ audio, sentiment, clarity }: Analysis, notes: string[]): ClassificationBody {
  return {
    audio_classification:
      audio &&
      (['speech', 'silence', 'other'] as const).map((label) => ({
        label,
        share: audio.shares[label],
        spans: audio.spans.filter(({ kind }) => kind === label).map(timesOf),
      })),
    speaker_count: audio?.speakerCount,
    sentiment_analysis: sentiment && {
      overall: sentiment.overall,
      speakers: Object.fromEntries(sentiment.speakers.map(({ speaker = ONLY_SPEAKER, ...rest }) => [speaker, rest])),
      turns: sentiment.turns.map(({ speaker = ONLY_SPEAKER, startMs, endMs, ...rest }) => ({
        speaker,
        ...timesOf({ startMs, endMs }),
        ...rest,
      })),
    },
    clarity_scores:
      clarity &&
      Object.fromEntries(
        clarity.map(({ speaker = ONLY_SPEAKER, score, confidence, ...rest }) => [
          speaker,
          {
            score,
            confidence,
            words_per_minute: rest.wordsPerMinute,
            filler_share: rest.fillerShare,
            overlap_share: rest.overlapShare,
            signal_to_noise_db: rest.signalToNoiseDb,
          },
        ]),
      ),
    notes: notes.length > 0 ? notes : undefined,
  };
}

function timesOf({ startMs, endMs }: Pick<Word, 'startMs' | 'endMs'>): z.infer<z.ZodObject<typeof times>> {
  return {
    start_timestamp: startMs,
    end_timestamp: endMs,
    start_time: clockTimeOf(startMs),
    end_time: clockTimeOf(endMs),
  };
}

/** With microseconds and an offset, as Wordcab writes it. */
export function dateOf(timeMs: number): string {
  return new Date(timeMs).toISOString().replace('Z', '000+00:00');
}
