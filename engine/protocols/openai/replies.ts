import type { Response } from 'express';
import { z } from 'zod';
import type { Progress, Transcript } from '../../pipeline/recognition/types.js';
import { EventStream } from '../../server/http/event-stream.js';
import { failureOf } from '../../server/http/failure.js';
import type { Reply } from '../../server/http/route.js';
import { analysisSchema } from '../../service/analysis-schema.js';
import { writeAside } from '../../service/writing/thread.js';
import { formatTranscript } from '../../text/formats.js';
import type { Word } from '../../text/word.js';
import { diarizedSchema, diarizedSegmentSchema, toDiarized, type Diarized } from './diarized.js';
import { errorBodyOf, errorSchema } from './errors.js';
import type { AudioRequest } from './form.js';
import { GrowingText, textOf } from './text.js';
import { toVerbose, verboseSchema } from './verbose.js';

const notes = z.array(z.string()).optional().describe('What was asked for and could not be done.');
const analysis = analysisSchema.optional().describe('Where an option asked for it.');
const jsonSchema = z.object({
  text: z.string(),
  usage: z.object({ type: z.literal('duration'), seconds: z.int().describe("The audio's length, rounded up.") }),
  notes,
  analysis,
});
const eventSchema = z.union([
  z.object({ type: z.literal('transcript.text.delta'), delta: z.string(), segment_id: z.string().optional() }),
  diarizedSegmentSchema,
  z.object({ type: z.literal('transcript.text.done'), text: z.string(), notes, analysis }),
  errorSchema.extend({ type: z.literal('error') }),
]);

export const TRANSCRIPT_REPLY: Reply = {
  description: 'The transcript in the `response_format`, or as events.',
  content: {
    'application/json': z.union([
      jsonSchema,
      verboseSchema.extend(jsonSchema.shape),
      jsonSchema.extend(diarizedSchema.shape),
    ]),
    'text/plain': z.string(),
    'text/event-stream': eventSchema,
  },
};

export function mediaTypeOf({ format }: AudioRequest): string {
  return format.endsWith('json') ? 'application/json' : 'text/plain';
}

export function writeBody({ words, ...rest }: Transcript, request: AudioRequest): Promise<string> {
  return writeAside({ write: bodyOf, module: 'protocols/openai/replies.js' }, words, { rest, request });
}

export function bodyOf(
  words: Word[],
  { rest, request }: { rest: Omit<Transcript, 'words'>; request: AudioRequest },
): string {
  const transcript = { ...rest, words };
  const { durationMs, notes, analysis } = transcript;
  const { format } = request;
  if (format === 'text' || format === 'srt' || format === 'vtt') return formatTranscript(words, format);
  const body = jsonOf(transcript, request);
  const usage = { type: 'duration', seconds: Math.ceil(durationMs / 1000) } as const;
  return JSON.stringify({ ...body, usage, notes, analysis } satisfies z.infer<typeof jsonSchema>);
}

function jsonOf(transcript: Transcript, request: AudioRequest): { text: string } {
  if (request.format === 'verbose_json') return toVerbose(transcript, request);
  if (request.format === 'diarized_json') return toDiarized(transcript, request.options);
  return { text: textOf(transcript.words) };
}

/** Text and captions have no place for notes, so a header holds them as JSON, in ASCII. */
export function noteHeadersOf({ notes }: Transcript, request: AudioRequest): Record<string, string> {
  if (!notes || mediaTypeOf(request) === 'application/json') return {};
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return { 'Chunkscribe-Notes': JSON.stringify(notes).replace(/[^ -~]/g, escape) };
}

/** The reply to `stream=true`. */
export class TranscriptStream {
  private readonly events: EventStream;
  private readonly written: GrowingText = new GrowingText();

  constructor(private readonly response: Response) {
    this.events = new EventStream(response);
  }

  readonly onProgress = ({ words }: Progress): void => {
    const delta = this.written.add(words);
    if (delta !== '') this.send({ type: 'transcript.text.delta', delta });
  };

  /** The whole of a `diarized_json` stream. */
  finishWithSegments({ segments, text }: Diarized, transcript: Transcript): void {
    for (const segment of segments) {
      this.send({ type: 'transcript.text.delta', delta: segment.text, segment_id: segment.id });
      this.send(segment);
    }
    this.finish(transcript, text);
  }

  finish({ notes, analysis }: Transcript, text: string = this.written.text): void {
    this.send({ type: 'transcript.text.done', text, notes, analysis });
    this.events.send('[DONE]');
    this.response.end();
  }

  /** For when the status has gone out. OpenAI's clients raise an event that has an `error`. */
  fail(error: unknown): void {
    this.send({ type: 'error', ...errorBodyOf(failureOf(error)) });
    this.response.end();
  }

  private send(event: z.infer<typeof eventSchema>): void {
    this.events.send(JSON.stringify(event));
  }
}
