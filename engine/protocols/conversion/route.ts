import type { Request, Response } from 'express';
import { z } from 'zod';
import { claimed } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { ModuleThread } from '../../base/thread.js';
import { filterInTicks, forEachInTicks } from '../../base/ticks.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { FORMAT_NAMES, formatOf } from '../../formats/table.js';
import { admitUpload, hangUpSignal, type Intake } from '../../server/http/intake.js';
import { notesHeaderOf } from '../../server/http/notes-header.js';
import type { Route } from '../../server/http/route.js';
import { receiveUpload } from '../../server/http/upload.js';
import type { Job } from '../../service/jobs/job.js';
import { withScratchFolder } from '../../service/scratch/scratch.js';
import { ENTITY_KINDS } from '../../text/redaction/kinds.js';
import type { Word } from '../../text/word.js';
import { type ConversionForm, FILE_FIELD, formSchema, readForm } from './form.js';
import type { ConversionResult, ConversionTask } from './thread-work.js';

/** Seven hours of speech as AION. Its reading takes memory that the workers' budget does not know of. */
const MAX_UPLOAD_BYTES = 16 * BYTES_PER_MB;
/** People download one format after another, and the thread takes longer to start than to write one. */
const THREAD_IDLE_MS = 10_000;
/** All callers' conversions queue for one thread, which shares the server's memory, so each is bounded. */
const THREAD_LIMITS = { heapMb: 512, callMs: 120_000 };

const wrappedSchema = z.object({
  fileName: z.string(),
  mediaType: z.string(),
  notes: z.array(z.string()),
  breaches: z
    .array(
      z.object({
        cue: z.int(),
        startMs: z.number(),
        time: z.string(),
        rule: z.string(),
        value: z.number(),
        limit: z.number(),
      }),
    )
    .optional(),
  base64: z.string(),
});

/** On the port of `home`. */
export function conversionRoute(intake: Intake, home: URL): Route {
  const thread = new ModuleThread('protocols/conversion/thread-work.js', THREAD_IDLE_MS, THREAD_LIMITS);
  const files = FORMAT_NAMES.map((name) => [formatOf(name).mediaType.split(';')[0], z.file()] as const);
  return {
    method: 'POST',
    url: new URL('/convert', home),
    operation: {
      id: 'convertTranscript',
      summary: 'Write a transcript in another format',
      form: formSchema,
      replies: {
        200: {
          description: 'The file, with its notes as JSON in the header `Chunkscribe-Notes`. With `wrap`, both in JSON.',
          content: {
            ...Object.fromEntries(files),
            'application/json': z.union([wrappedSchema, z.looseObject({ series: z.array(z.unknown()) })]),
          },
        },
      },
    },
    handler: (request, response) => intake.drain.track(({ work }) => answer(intake, thread, request, response, work)),
  };
}

async function answer(
  intake: Intake,
  thread: ModuleThread,
  request: Request,
  response: Response,
  shutdown: AbortSignal,
): Promise<void> {
  const hangUp = hangUpSignal(response);
  if (Number(request.headers['content-length']) > MAX_UPLOAD_BYTES + intake.upload.maxFieldBytes) {
    throw new ChunkscribeError('too_large', `It is over the limit of ${MAX_UPLOAD_BYTES / BYTES_PER_MB} MB.`);
  }
  async function work(job: Job, folder: string): Promise<void> {
    const upload = await receiveUpload(request, response, FILE_FIELD, folder, intake.upload, shutdown);
    const form = readForm(upload, MAX_UPLOAD_BYTES);
    const { body, notes } = await convertAside(thread, form, job, AbortSignal.any([hangUp, shutdown]));
    if (form.isWrapped) response.type('json');
    else
      response
        .attachment(form.fileName)
        .set({ 'Content-Type': formatOf(form.format).mediaType, ...notesHeaderOf(notes) });
    response.set('Cache-Control', 'no-store').send(Buffer.from(body.buffer, body.byteOffset, body.byteLength));
  }
  try {
    await admitUpload(intake, request, (job) => withScratchFolder((folder) => work(job, folder)));
  } catch (error) {
    if (!hangUp.aborted) throw error;
  }
}

async function convertAside(
  thread: ModuleThread,
  form: ConversionForm,
  { recogniser, claimant }: Job,
  signal: AbortSignal,
): Promise<{ body: Uint8Array; notes: string[] }> {
  const task: ConversionTask = { ...form, entityIndices: [] };
  for (;;) {
    const result = await thread.callByName<ConversionResult>('convertUpload', [], task, signal);
    if (result.kind === 'converted') return result;
    if (result.kind === 'refused') throw new ChunkscribeError(result.code, result.message);
    const words: Word[] = [];
    await forEachInTicks(result.wordSlices, (slice) => words.push(...(JSON.parse(slice) as Word[])));
    const finder = await recogniser.openEntityFinder(
      ENTITY_KINDS.filter((kind) => form.options.redact?.includes(kind)),
    );
    const isEntity = await finder.find(words, claimed(signal, claimant));
    task.entityIndices.push(await filterInTicks(words.keys(), (index) => isEntity(words[index])));
  }
}
