import type { Request } from 'express';
import { quote } from '../../base/quote.js';
import { requireCoveredLanguage } from '../../pipeline/analysis/entities.js';
import { MAX_SPEAKERS } from '../../pipeline/diarization/types.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import { callerOf } from '../../server/access/caller.js';
import type { Intake } from '../../server/http/intake.js';
import { publicUrlOf } from '../../server/http/public-url.js';
import { CallerJobs, newId, type NewJob } from '../../service/jobs/caller-jobs.js';
import type { StoredJobs } from '../../service/jobs/stored-jobs.js';
import { chooseModel } from '../../service/options/model.js';
import { parseTaskOptions } from '../../service/options/parse.js';
import { TASK_OPTIONS } from '../../service/options/table.js';
import type { Outgoing } from '../../service/outgoing/outgoing.js';
import { SUMMARY_LENGTHS } from '../../text/analysis.js';
import { ENTITY_KINDS, REDACTION_KINDS } from '../../text/redaction/kinds.js';
import { lettersAt } from '../../text/turns.js';
import { BASE_PATH, refusal } from './errors.js';
import { type Given, refuserOf, type SUMMARIZE, type TRANSCRIBE } from './parameters.js';
import {
  type DocumentKind,
  JOB_KIND,
  type JobDetails,
  type Plan,
  type Stages,
  storedPlanOf,
  type Webhook,
} from './plan.js';

export const AUDIO_LINK_PATH = `${BASE_PATH}/redacted-audio`;

/**
 * Headers that control HTTP itself, and so cannot be forwarded. They are spelt with underscores, which some servers
 * read as dashes.
 */
const RESERVED_HEADER =
  /^(?:|host|connection|keep_alive|upgrade|expect|te|trailer|transfer_encoding|content_\w+|proxy_\w+|webhook_\w+)$/;
const USUAL_REDACTION = REDACTION_KINDS.filter((kind) => kind !== 'number');
const SPEAKER_LETTERS = Array.from({ length: MAX_SPEAKERS }, (_, index) => lettersAt(index));

export interface WordcabContext extends Intake {
  storedJobs: StoredJobs;
  outgoing: Outgoing;
  /** Callers that use Python's `requests` get the fields that Wordcab's own client expects. */
  servesPythonClient: boolean;
}

export type Transcription = Given<typeof TRANSCRIBE>;

/** What a job shows of its request, beyond its plan. */
export interface Labels {
  activity: JobDetails['activity'];
  source: string;
  display_name?: string;
  tags?: string[];
}

export function jobsOf(request: Request, { storedJobs }: WordcabContext): CallerJobs<DocumentKind> {
  return new CallerJobs(storedJobs, { subject: callerOf(request).subject, kind: JOB_KIND });
}

export function optionsOf(given: Transcription, { queue }: WordcabContext): RecognitionOptions {
  const { model, context } = chooseModel(given.model, queue.requireOpen().recogniser);
  const { source_lang, vocab, diarization = true, dual_channel, sensitive_data_types: kinds } = given;
  // Parsed here only so that an error names Wordcab's parameter.
  if (source_lang) TASK_OPTIONS.language.parse(source_lang, context, refuserOf('source_lang', source_lang));
  const { language, chineseScript } = parseTaskOptions([{ language: source_lang }], context);
  const redacts = given.redact_text || given.redact_audio;
  if (kinds && !redacts)
    throw refusal('The parameter sensitive_data_types needs redact_text or redact_audio to be true.');
  const redact = redacts ? (kinds ?? USUAL_REDACTION) : undefined;
  if (language && ENTITY_KINDS.some((kind) => redact?.includes(kind))) requireCoveredLanguage(language);
  return {
    model,
    language,
    chineseScript,
    keywords: vocab === undefined ? undefined : TASK_OPTIONS.keywords.parse(vocab, context, refuserOf('vocab', vocab)),
    diarise: diarization,
    channels: dual_channel ? 'separate' : undefined,
    speakers: diarization || dual_channel ? SPEAKER_LETTERS : undefined,
    redact,
    replacements: given.replacements,
    profanity: given.profanity,
  };
}

export function transcribeStageOf(
  request: Request,
  given: Transcription,
  prefix: string,
): NonNullable<Stages['transcribe']> {
  return {
    id: newId(prefix),
    audioLinkUrl: given.redact_audio ? publicUrlOf(request, AUDIO_LINK_PATH).href : undefined,
  };
}

export function summarizeStageOf(
  given: Given<typeof SUMMARIZE>,
  transcriptId: string,
): NonNullable<Stages['summarize']> {
  const { summary_type: type = 'narrative', summary_lens: lengths = [SUMMARY_LENGTHS.usual] } = given;
  return { id: newId(`${type}_summary`), transcriptId, type, lengths };
}

export function checkedUrl(url: URL, name: string, { outgoing }: WordcabContext): string {
  outgoing.check(url, `The parameter ${name}`);
  return url.href;
}

export function webhooksOf(
  request: Request,
  url: URL | undefined,
  context: WordcabContext,
  stage?: keyof Stages,
): Webhook[] {
  const headers = headersAfter(request, 'x-wordcab-webhook-');
  const reserved = Object.keys(headers).find((name) => RESERVED_HEADER.test(name));
  if (reserved !== undefined) throw refusal(`The header ${quote(reserved)} cannot be forwarded to a webhook.`);
  return url ? [{ url: checkedUrl(url, 'webhook', context), headers, stage }] : [];
}

export function requireWebhookIfEphemeral({ isEphemeral, webhooks }: Pick<Plan, 'isEphemeral' | 'webhooks'>): void {
  if (isEphemeral && webhooks.length === 0)
    throw refusal('The parameter ephemeral_data needs a webhook, since no result is kept.');
}

/** Stores the job, and gives its name. */
export async function submit(request: Request, plan: Plan, labels: Labels, context: WordcabContext): Promise<string> {
  const { source } = plan;
  const { transcribe, translate, classify, summarize } = plan.stages;
  const documents: (NewJob['documents'][number] & { kind: DocumentKind })[] = [
    ...[transcribe, translate].flatMap((stage) => (stage ? [{ id: stage.id, kind: 'transcript' as const }] : [])),
    ...(classify ? [{ id: classify.id, kind: 'classification' as const }] : []),
    ...(summarize ? [{ id: summarize.id, kind: 'summary' as const, sourceId: summarize.transcriptId }] : []),
  ];
  const id = newId('job');
  const sourceFileId = 'media' in source && 'fileId' in source.media ? source.media.fileId : undefined;
  await jobsOf(request, context).add({
    id,
    details: detailsOf(request, plan, labels),
    input: storedPlanOf(plan),
    sourceFileId,
    documents,
  });
  return id;
}

function detailsOf(
  request: Request,
  plan: Plan,
  { activity, source, display_name = '', tags = [] }: Labels,
): JobDetails {
  const { transcribe, translate, classify, summarize } = plan.stages;
  const options = 'options' in plan.source ? plan.source.options : undefined;
  const pipeline = Object.entries(plan.stages).flatMap(([name, stage]) => (stage ? [name] : []));
  return {
    activity,
    shown: {
      display_name,
      source,
      pipeline_id: plan.pipelineId,
      transcript_id: transcribe?.id ?? summarize?.transcriptId,
      classification_id: classify?.id,
      summary_details: summarize && {
        summary_id: summarize.id,
        summary_type: summarize.type,
        summary_lens: summarize.lengths,
      },
      transcript_details: options && {
        asr_engine: 'chunkscribe',
        diarization: options.diarise === true,
        dual_channel: options.channels === 'separate',
        word_timestamps: false,
      },
      settings: {
        pipeline: pipeline.join(),
        ephemeral_data: plan.isEphemeral,
        split_long_utterances: true,
        only_api: true,
      },
      source_lang: options?.language,
      target_lang: translate && 'en',
      tags,
      metadata: headersAfter(request, 'x-wordcab-metadata-'),
    },
  };
}

/** The headers that start with `prefix`, named without it and with underscores for dashes. */
function headersAfter({ headers }: Request, prefix: string): Record<string, string> {
  const own = Object.entries(headers).filter(([name]) => name.startsWith(prefix));
  return Object.fromEntries(
    own.map(([name, value]) => [name.slice(prefix.length).replaceAll('-', '_'), String(value)]),
  );
}
