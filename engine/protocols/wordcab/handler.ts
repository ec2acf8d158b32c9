import { join } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { parseJsonInTicks } from '../../base/long-json.js';
import { jsonInTicks } from '../../base/ticks.js';
import { writeRedactedAudio } from '../../pipeline/recognition/redacted-audio.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import {
  type Delivery,
  type JobOutcome,
  readSourceDocument,
  type StartedJob,
  storeResultFile,
} from '../../service/jobs/caller-jobs.js';
import type { JobAttempt, JobHandler, StoredJobs } from '../../service/jobs/stored-jobs.js';
import type { Analysis } from '../../text/analysis.js';
import { lettered, type LetteredTranscript } from './known-voices.js';
import { JOB_KIND, type Plan, readPlan, type Stages } from './plan.js';
import {
  classificationBodyOf,
  dateOf,
  summaryBodyOf,
  toSummary,
  toTranscript,
  type TranscriptBody,
} from './results.js';

/** Each stage's part of a webhook's body. */
type Reports = Partial<Record<keyof Stages, object>>;

/** The transcripts of a job's source, and what else came of its audio. */
interface SourceResults {
  original: TranscriptBody;
  /** The translation where one was asked for, else the original. */
  forReading: TranscriptBody;
  analysis?: Analysis;
  redactedPath?: string;
}

interface StageResults {
  /** By their documents' ids. */
  bodies: Map<string, object>;
  failures: Map<string, string>;
  reports: Reports;
}

export function wordcabHandler(storedJobs: StoredJobs, audioLinkLifeMs: number): JobHandler {
  return {
    kind: JOB_KIND,
    async run(job, attempt): Promise<JobOutcome> {
      const plan = await planOf(job);
      const sourceResults = await sourceResultsOf(plan, attempt, storedJobs);
      const analyses = await runAnalyses(job, plan, sourceResults, attempt);
      // Stored last, since a summary may take longer than the link lasts, or than the store keeps a file that no job
      // has claimed.
      const { original, files } = await linkAudio(plan, sourceResults, storedJobs, audioLinkLifeMs, attempt.signal);
      const transcripts = await reportTranscripts(job, plan, { ...sourceResults, original });
      const reports = { ...transcripts.reports, ...analyses.reports };
      const { failures } = analyses;
      const bodies = [...transcripts.bodies, ...analyses.bodies];
      const results: JobOutcome['results'] = new Map([...failures].map(([id, failure]) => [id, { failure }]));
      if (!plan.isEphemeral)
        for (const [id, body] of bodies) results.set(id, { body: String(await jsonInTicks(body)) });
      const deliveries = await deliveriesOf(job, plan, reports);
      return { results, files, deliveries, isEphemeral: plan.isEphemeral };
    },
    async failed(job, failure): Promise<JobOutcome> {
      const plan = await planOf(job);
      const stages = Object.keys(plan.stages).map((name) => [name, errorReportOf(job, failure)]);
      const deliveries = await deliveriesOf(job, plan, Object.fromEntries(stages) as Reports, failure);
      return { failure, deliveries, isEphemeral: plan.isEphemeral };
    },
  };
}

async function planOf({ input }: StartedJob): Promise<Plan> {
  return readPlan(await parseJsonInTicks(String(input)));
}

async function sourceResultsOf(
  { source, stages }: Plan,
  attempt: JobAttempt,
  storedJobs: StoredJobs,
): Promise<SourceResults> {
  if (!('media' in source)) {
    const body = 'words' in source ? source : await readSourceDocument<TranscriptBody>(storedJobs, source.transcriptId);
    if (!body) throw new ChunkscribeError('not_found', 'The transcript was deleted before it could be summarised.');
    return { original: body, forReading: body };
  }
  const { slot, runtime, folder, signal } = attempt;
  const { options } = source;
  slot.model = options.model;
  const mediaPath = await attempt.obtain(source.media);
  const tasks = stages.classify?.tasks ?? [];
  const measures = { classifyAudio: tasks.includes('classify_audio'), clarityScores: tasks.includes('clarity_scores') };
  const transcribe = async (more: RecognitionOptions): Promise<LetteredTranscript> =>
    lettered(
      await slot.transcribe(mediaPath, { ...options, ...more }, { signal }),
      runtime.recogniser.enrolledVoices,
      signal,
    );
  const transcript = await transcribe(measures);
  const needsTranslation = stages.translate && transcript.words.some(({ language }) => language !== 'en');
  const forReading = bodyOf(needsTranslation ? await transcribe({ translate: true }) : transcript);
  const sourceResults = { original: bodyOf(transcript), forReading, analysis: transcript.analysis };
  if (!stages.transcribe?.audioLinkUrl) return sourceResults;

  const redactedPath = join(folder, 'redacted.flac');
  await writeRedactedAudio(runtime.ffmpeg, { mediaPath, options, words: transcript.words }, redactedPath, signal);
  return { ...sourceResults, redactedPath };
}

/** Stores the redacted audio, if there is any, and gives the transcript its link. */
async function linkAudio(
  { stages }: Plan,
  { original, redactedPath }: SourceResults,
  storedJobs: StoredJobs,
  audioLinkLifeMs: number,
  signal: AbortSignal,
): Promise<{ original: TranscriptBody; files?: JobOutcome['files'] }> {
  const linkUrl = stages.transcribe?.audioLinkUrl;
  if (!linkUrl || !redactedPath) return { original };
  const file = {
    id: await storeResultFile(storedJobs, redactedPath, signal),
    expiresAtMs: Date.now() + audioLinkLifeMs,
  };
  // In the query, which no log shows.
  const audioLink = { url: `${linkUrl}?token=${file.id}`, expiresAtMs: file.expiresAtMs };
  return { original: { ...original, audioLink }, files: [file] };
}

function bodyOf({ model, words, language, notes, names, durationMs }: LetteredTranscript): TranscriptBody {
  return { model, words, language, notes, names, durationMs };
}

async function reportTranscripts(
  job: StartedJob,
  { stages }: Plan,
  { original, forReading }: SourceResults,
): Promise<Omit<StageResults, 'failures'>> {
  const bodies = new Map<string, object>();
  const reports: Reports = {};
  for (const [name, status, body] of [
    ['transcribe', 'TranscriptComplete', original],
    ['translate', 'TranslationComplete', forReading],
  ] as const) {
    const id = stages[name]?.id;
    if (id === undefined) continue;
    bodies.set(id, body);
    reports[name] = { status, job_name: job.id, transcript_id: id, ...(await toTranscript(body)) };
  }
  return { bodies, reports };
}

/** A stage that reads the transcript may fail by itself, and leave a pipeline its other results. */
async function runAnalyses(
  job: StartedJob,
  { stages, pipelineId }: Plan,
  { original, forReading, analysis = {} }: SourceResults,
  { runtime, signal }: JobAttempt,
): Promise<StageResults> {
  const { analyst } = runtime.recogniser;
  const { classify, summarize } = stages;
  const [bodies, failures] = [new Map<string, object>(), new Map<string, string>()];
  const reports: Reports = {};
  const job_name = job.id;
  function reasonOf(error: unknown): string {
    signal.throwIfAborted();
    if (error instanceof ChunkscribeError) return error.message;
    throw error;
  }

  if (classify) {
    const notes = [...(original.notes ?? [])];
    const sentiment = classify.tasks.includes('sentiment_analysis')
      ? await analyst
          .sentimentOf(forReading.words, signal)
          .catch((error) => void notes.push(`The sentiment is missing. ${reasonOf(error)}`))
      : undefined;
    const body = classificationBodyOf({ ...analysis, sentiment }, notes);
    const status = 'ClassificationComplete';
    bodies.set(classify.id, body);
    // Wordcab's example leaves it open at which depth the status stands.
    reports.classify = { status, job_name, classification_id: classify.id, classification: { ...body, status } };
  }
  if (summarize) {
    const { id, transcriptId, type, lengths } = summarize;
    try {
      const { summaries, notes } = await analyst.summarise(forReading.words, lengths, signal);
      const body = await summaryBodyOf(
        forReading,
        lengths.map((length, index) => [length, summaries[index]]),
        notes,
      );
      bodies.set(id, body);
      reports.summarize = {
        status: 'SummaryComplete',
        job_name,
        summary_id: id,
        transcript_id: transcriptId,
        ...toSummary(body, type),
      };
    } catch (error) {
      const failure = `No summary could be made. ${reasonOf(error)}`;
      if (!pipelineId) throw new ChunkscribeError('bad_request', failure);
      failures.set(id, failure);
      reports.summarize = errorReportOf(job, failure);
    }
  }
  return { bodies, failures, reports };
}

function errorReportOf({ id }: StartedJob, error: string): object {
  return { status: 'Error', job_name: id, error };
}

function deliveriesOf(
  job: StartedJob,
  { webhooks, pipelineId }: Plan,
  reports: Reports,
  error?: string,
): Promise<Delivery[]> {
  const whole = {
    pipeline: reports,
    pipeline_id: pipelineId,
    time_created: dateOf(job.createdAtMs),
    time_completed: dateOf(Date.now()),
    status: error ? 'PipelineError' : 'PipelineComplete',
    error,
  };
  return Promise.all(
    webhooks.map(async ({ url, headers, stage }) => ({
      url,
      headers,
      body: String(await jsonInTicks(stage ? reports[stage] : whole)),
    })),
  );
}
