import type { Response } from 'express';
import { z } from 'zod';
import { jsonInTicks, MappedList, mapSlicesInTicks } from '../../base/ticks.js';
import { analysisSchema } from '../../formats/aion/analysis-schema.js';
import { formatTranscript } from '../../formats/plain.js';
import type { Progress, Transcript } from '../../pipeline/recognition/types.js';
import { EventStream } from '../../server/http/event-stream.js';
import { failureOf } from '../../server/http/failure.js';
import { notesHeaderOf } from '../../server/http/notes-header.js';
import type { Reply } from '../../server/http/route.js';
import { writeAside } from '../../service/writing/thread.js';
import { languageTagOf, UNDETERMINED_LANGUAGE } from '../../text/languages.js';
import type { Word } from '../../text/word.js';
import { diarizedSchema, diarizedSegmentSchema, toDiarized, type Diarized } from './diarized.js';
import { errorBodyOf, errorSchema } from './errors.js';
import type { AudioRequest } from './form.js';
import { logprobsSchema as logprobs, toLogprob } from './logprobs.js';
import { GrowingText, joinWritten, textOf, type WrittenWord } from './text.js';
import { toVerbose, verboseSchema } from './verbose.js';

const model = z.string().optional().describe('The model that answered.');
const notes = z.array(z.string()).optional().describe('What was asked for and could not be done.');
const analysis = analysisSchema.optional().describe('Where an option asked for it.');
const languages = z
  .array(z.object({ code: z.string() }))
  .optional()
  .describe("Those of the words, the commonest first. A translation's are not given.");
const jsonSchema = z.object({
  text: z.string(),
  usage: z.object({ type: z.literal('duration'), seconds: z.int().describe("The audio's length, rounded up.") }),
  model,
  notes,
  analysis,
});
const eventSchema = z.union([
  z.object({
    type: z.literal('transcript.text.delta'),
    delta: z.string(),
    segment_id: z.string().optional(),
    logprobs,
  }),
  diarizedSegmentSchema,
  z.object({ type: z.literal('transcript.text.done'), text: z.string(), languages, logprobs, model, notes, analysis }),
  errorSchema.extend({ type: z.literal('error') }),
]);

export const TRANSCRIPT_REPLY: Reply = {
  description: 'The transcript in the `response_format`, or as events. The header `Chunkscribe-Model` names its model.',
  content: {
    'application/json': z.union([
      jsonSchema.extend({ languages, logprobs }),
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
  const { model, durationMs, notes, analysis } = transcript;
  const { format } = request;
  if (format === 'text' || format === 'srt' || format === 'vtt') return formatTranscript(words, format, durationMs);
  const body = jsonOf(transcript, request);
  const usage = { type: 'duration', seconds: Math.ceil(durationMs / 1000) } as const;
  return JSON.stringify({ ...body, usage, model, notes, analysis } satisfies z.infer<typeof jsonSchema>);
}

function jsonOf(transcript: Transcript, request: AudioRequest): { text: string } {
  if (request.format === 'verbose_json') return toVerbose(transcript, request);
  if (request.format === 'diarized_json') return toDiarized(transcript, request.options);
  const { words } = transcript;
  const details = {
    languages: languagesOf(words, request),
    logprobs: request.includesLogprobs ? new GrowingText().add(words).map(toLogprob) : undefined,
  };
  return { text: textOf(words), ...details };
}

/** A translation's words no longer tell what was spoken, and OpenAI's has no such field. */
export function languagesOf(words: readonly Word[], request?: AudioRequest): z.infer<typeof languages> {
  if (request?.options.translate) return undefined;
  const counts = new Map<string, number>();
  for (const { language } of words) counts.set(language, (counts.get(language) ?? 0) + 1);
  counts.delete(UNDETERMINED_LANGUAGE);
  return [...counts].sort(([, first], [, second]) => second - first).map(([code]) => ({ code: languageTagOf(code) }));
}

/** Percent-encoded, since a folder may have any name. */
export function modelHeaderOf(model: string): Record<string, string> {
  return { 'Chunkscribe-Model': encodeURIComponent(model) };
}

/** Text and captions have no place for notes, so a header holds them. */
export function noteHeadersOf({ notes }: Transcript, request: AudioRequest): Record<string, string> {
  return mediaTypeOf(request) === 'application/json' ? {} : notesHeaderOf(notes ?? []);
}

/** The reply to `stream=true`. */
export class TranscriptStream {
  private readonly events: EventStream;
  private readonly written: GrowingText = new GrowingText();
  private deltasSent: Promise<void> = Promise.resolve();

  constructor(
    private readonly response: Response,
    private readonly request: AudioRequest,
  ) {
    this.events = new EventStream(response);
  }

  readonly onProgress = ({ words }: Progress): void => {
    this.deltasSent = this.deltasSent.then(() => this.sendDelta(words));
    // `finish` reports a failure.
    this.deltasSent.catch(() => undefined);
  };

  /** Waits for pending deltas, after which `headersSent` is reliable. */
  async flush(): Promise<void> {
    await this.deltasSent.catch(() => undefined);
  }

  /** The whole of a `diarized_json` stream. */
  async finishWithSegments({ segments, text }: Diarized, transcript: Transcript): Promise<void> {
    await mapSlicesInTicks(segments, (slice) =>
      slice.map((segment) => {
        this.send({ type: 'transcript.text.delta', delta: segment.text, segment_id: segment.id });
        this.send(segment);
      }),
    );
    await this.finish(transcript, text);
  }

  async finish({ words, model, notes, analysis }: Transcript, diarizedText?: string): Promise<void> {
    await this.deltasSent;
    const text = diarizedText ?? this.written.text;
    const languages = languagesOf(words, this.request);
    const done = { type: 'transcript.text.done', text, languages, model, notes, analysis } as const;
    await this.sendWithLogprobs(done, this.written.words);
    this.events.send('[DONE]');
    this.response.end();
  }

  /** Reports a failure after the status has been sent. OpenAI's clients throw on an event that has an `error`. */
  fail(error: unknown): void {
    this.send({ type: 'error', ...errorBodyOf(failureOf(error)) });
    this.response.end();
  }

  private async sendDelta(words: readonly Word[]): Promise<void> {
    const added = await this.written.addInTicks(words);
    const delta = joinWritten(added);
    if (delta !== '') await this.sendWithLogprobs({ type: 'transcript.text.delta', delta }, added);
  }

  private async sendWithLogprobs(event: z.infer<typeof eventSchema>, words: readonly WrittenWord[]): Promise<void> {
    const logprobs = this.request.includesLogprobs ? new MappedList(words, toLogprob) : undefined;
    this.events.send(String(await jsonInTicks({ ...event, logprobs })));
  }

  private send(event: z.infer<typeof eventSchema>): void {
    this.events.send(JSON.stringify(event));
  }
}
