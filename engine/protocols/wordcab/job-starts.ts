import { readFile, stat } from 'node:fs/promises';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB } from '../../base/units.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import { readTextBody } from '../../server/http/json-body.js';
import type { Operation, Route } from '../../server/http/route.js';
import { newId } from '../../service/jobs/caller-jobs.js';
import { BASE_PATH, refusal, WORDCAB_ERRORS } from './errors.js';
import { genericSchema, readGeneric, readVtt } from './given-transcript.js';
import {
  CLASSIFY_ALONE,
  type Given,
  readParameters,
  schemaOf,
  SUMMARIZE_ALONE,
  TRANSCRIBE_ALONE,
} from './parameters.js';
import type { Plan, Source, Stages } from './plan.js';
import { findFinished } from './reading.js';
import {
  checkedUrl,
  jobsOf,
  type Labels,
  optionsOf,
  requireWebhookIfEphemeral,
  submit,
  summarizeStageOf,
  transcribeStageOf,
  webhooksOf,
  type WordcabContext,
} from './request.js';
import { type WordcabCall, isRawMedia, withUpload } from './uploads.js';

/** What a route has read from its query. The body is read only once that has been found sound. */
interface Start {
  stages: Stages;
  given: { webhook?: URL; ephemeral_data?: boolean; display_name?: string; tags?: string[] };
  labels: Pick<Labels, 'activity' | 'source'>;
  readSource: () => Promise<Source>;
  reply: object;
}

const fileForm = z.object({
  file: z
    .file()
    .describe('Audio or video, in place of `url`. It may also be the whole body, under its own media type.'),
});
const startedSchema = z.object({
  job_name: z.string(),
  transcript_id: z.string().optional(),
  classification_id: z.string().optional(),
  summary_id: z.string().optional(),
});

export function jobStartRoutes(context: WordcabContext, home: URL): Route[] {
  const routeOf = (
    name: string,
    start: (call: WordcabCall) => Start,
    operation: Omit<Operation, 'replies'>,
  ): Route => ({
    method: 'POST',
    url: new URL(`${BASE_PATH}/${name}`, home),
    operation: {
      ...operation,
      replies: { 201: { description: 'The job is stored.', content: { 'application/json': startedSchema } } },
    },
    errorStyle: WORDCAB_ERRORS,
    handler: (request, response) => startJob(start({ request, response, context }), { request, response, context }),
  });
  return [
    routeOf('transcribe', startTranscription, {
      id: 'startTranscription',
      summary: "Start a transcription, as Wordcab's API does",
      query: schemaOf(TRANSCRIBE_ALONE),
      form: fileForm,
    }),
    routeOf('classify', startClassification, {
      id: 'startClassification',
      summary: "Start a classification, as Wordcab's API does",
      query: schemaOf(CLASSIFY_ALONE),
      form: fileForm,
    }),
    routeOf('summarize', startSummary, {
      id: 'startSummary',
      summary: "Start a summary, as Wordcab's API does",
      query: schemaOf(SUMMARIZE_ALONE),
      form: z.object({ audio_file: z.file(), vtt_file: z.file(), transcript: z.file() }).partial(),
      json: genericSchema,
    }),
  ];
}

async function startJob({ stages, given, labels, readSource, reply }: Start, call: WordcabCall): Promise<void> {
  const { request, response, context } = call;
  const delivery = {
    webhooks: webhooksOf(request, given.webhook, context, labels.activity),
    isEphemeral: given.ephemeral_data ?? false,
  };
  requireWebhookIfEphemeral(delivery);
  await jobsOf(request, context).requireRoom();
  const plan: Plan = { source: await readSource(), stages, ...delivery };
  const jobName = await submit(request, plan, { ...given, ...labels }, context);
  response.status(201).json({ job_name: jobName, ...reply });
}

function startTranscription(call: WordcabCall): Start {
  const given = readParameters(TRANSCRIBE_ALONE, call.request.query);
  const options = optionsOf(given, call.context);
  const source = given.url ? 'audio_url' : 'audio';
  const transcribe = transcribeStageOf(call.request, given, `${source}_transcript`);
  return {
    stages: { transcribe },
    given,
    labels: { activity: 'transcribe', source },
    readSource: () => readAudio(call, options, given.url, { url: 'url', file: 'file' }),
    reply: { transcript_id: transcribe.id },
  };
}

function startClassification(call: WordcabCall): Start {
  const given = readParameters(CLASSIFY_ALONE, call.request.query);
  if (!given.tasks) throw refusal('The parameter tasks is needed.');
  const options = optionsOf(given, call.context);
  const classify = { id: newId('classification'), tasks: given.tasks };
  return {
    stages: { classify },
    given,
    labels: { activity: 'classify', source: given.url ? 'audio_url' : 'audio' },
    readSource: () => readAudio(call, options, given.url, { url: 'url', file: 'file' }),
    reply: { classification_id: classify.id },
  };
}

function startSummary(call: WordcabCall): Start {
  const given = readParameters(SUMMARIZE_ALONE, call.request.query);
  const { source = 'generic', transcript_id: storedId, signed_url: url } = given;
  if ((source === 'wordcab_transcript') !== (storedId !== undefined)) {
    throw refusal('The source wordcab_transcript and the parameter transcript_id go together.');
  }
  if ((source === 'signed_url') !== (url !== undefined))
    throw refusal('The source signed_url and the parameter signed_url go together.');
  const options = optionsOf(given, call.context);
  const summarize = summarizeStageOf(given, storedId ?? newId(`${source}_transcript`));
  return {
    stages: { transcribe: storedId ? undefined : { id: summarize.transcriptId }, summarize },
    given,
    labels: { activity: 'summarize', source },
    readSource: () => readSummarySource(call, given, options),
    reply: { summary_id: summarize.id },
  };
}

async function readSummarySource(
  call: WordcabCall,
  given: Given<typeof SUMMARIZE_ALONE>,
  options: RecognitionOptions,
): Promise<Source> {
  const { source = 'generic', transcript_id: storedId } = given;
  if (storedId) return { transcriptId: (await findFinished(call.request, call.context, 'transcript', storedId)).id };
  if (source === 'audio' || source === 'signed_url') {
    // A summary can only be made of English. A model that knows no other language refuses to translate even that.
    const inEnglish = { ...options, translate: given.target_lang === 'en' && options.language !== 'en' };
    return readAudio(call, inEnglish, given.signed_url, { url: 'signed_url', file: 'audio_file' });
  }
  const language = given.source_lang ? (options.language ?? 'en') : 'en';
  if (language !== 'en') throw refusal('A transcript given as text is summarised in English only.');
  return source === 'vtt'
    ? readVtt(await readText(call, 'vtt_file'), language)
    : readGeneric(await readText(call, 'transcript'), language);
}

async function readAudio(
  call: WordcabCall,
  options: RecognitionOptions,
  url: URL | undefined,
  names: { url: string; file: string },
): Promise<Source> {
  const { request, context } = call;
  const hasBody = Boolean(request.headers['transfer-encoding'] ?? Number(request.headers['content-length'] ?? 0));
  if (url && hasBody) throw refusal(`With ${names.url} the request takes no body. Parameters go in the query.`);
  if (url) return { media: { url: checkedUrl(url, names.url, context) }, options };
  if (!hasBody || !(request.is('multipart/form-data') || isRawMedia(request))) {
    throw refusal(
      `Give the audio as the parameter ${names.url}, as the file "${names.file}" of a form, or as the body with an audio Content-Type.`,
    );
  }
  return withUpload(call, names.file, async ({ path, label }, signal) => ({
    media: { fileId: await jobsOf(request, context).storeSource(path, signal) },
    options: { ...options, label },
  }));
}

/** From the body itself, or from a file of a form. */
async function readText(call: WordcabCall, field: string): Promise<string> {
  const { request, response, context } = call;
  const { maxFieldBytes } = context.upload;
  if (!request.is('multipart/form-data')) return readTextBody(request, response, maxFieldBytes);
  return withUpload(call, field, async ({ path }) => {
    if ((await stat(path)).size <= maxFieldBytes) return new TextDecoder().decode(await readFile(path));
    throw new ChunkscribeError(
      'too_large',
      `The transcript is over the limit of ${maxFieldBytes / BYTES_PER_KB} KB (ENGINE_MAX_FIELD_KB).`,
    );
  });
}
