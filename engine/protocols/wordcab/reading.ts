import type { Request } from 'express';
import { z } from 'zod';
import { publicUrlOf } from '../../server/http/public-url.js';
import type { DocumentRecord, JobRecord, Page, PageRequest } from '../../service/jobs/caller-jobs.js';
import { readCount } from '../../service/options/values.js';
import { refusal } from './errors.js';
import type { Given, Parameter } from './parameters.js';
import type { DocumentKind, JobDetails } from './plan.js';
import { jobsOf, type WordcabContext } from './request.js';
import { dateOf } from './results.js';

const PAGE_SIZE = { usual: 100, max: 1000 };
const MAX_PAGE = 1_000_000;

const STATUSES: Record<JobDetails['activity'], { running: string; done: string }> = {
  transcribe: { running: 'Transcribing', done: 'TranscriptComplete' },
  classify: { running: 'Classifying', done: 'ClassificationComplete' },
  summarize: { running: 'Summarizing', done: 'SummaryComplete' },
};

const countUpTo = (max: number, description: string): Parameter<number> => ({
  read: (value, refuse) => readCount(value, max, refuse),
  description,
});

export const PAGING = {
  page: countUpTo(MAX_PAGE, 'From 1.'),
  page_size: countUpTo(PAGE_SIZE.max, `${PAGE_SIZE.usual} by default, and at most ${PAGE_SIZE.max}.`),
};

export const progressSchema = z.object({
  job_name: z.string(),
  job_status: z.string(),
  time_started: z.string(),
  time_completed: z.string().nullable(),
  error: z.string().optional().describe('Why its status is `Error`.'),
});

export type JobReply = z.infer<typeof progressSchema> & JobDetails['shown'];

export function pageSchemaOf(item: z.ZodType): z.ZodType {
  return z.object({
    page_count: z.int(),
    next: z.url().nullable(),
    previous: z.url().nullable(),
    results: z.array(item),
  });
}

export function detailsOf({ details }: JobRecord): JobDetails {
  return JSON.parse(details) as JobDetails;
}

/** `failure` is the job's own, or that of one of its documents. */
export function progressOf(
  job: JobRecord,
  activity: JobDetails['activity'],
  failure: string | null,
): z.infer<typeof progressSchema> {
  const { running, done } = STATUSES[activity];
  const unfinished = job.startedAtMs === null ? 'ItemQueued' : running;
  return {
    job_name: job.id,
    job_status: failure ? 'Error' : job.endedAtMs === null ? unfinished : done,
    time_started: dateOf(job.createdAtMs),
    time_completed: job.endedAtMs === null ? null : dateOf(job.endedAtMs),
    error: failure ?? undefined,
  };
}

export async function pageOf<Item>(
  request: Request,
  { page = 1, page_size: size = PAGE_SIZE.usual }: Given<typeof PAGING>,
  list: (page: PageRequest) => Promise<Page<Item>>,
  show: (item: Item) => object,
): Promise<object> {
  const { total, items } = await list({ offset: (page - 1) * size, limit: size });
  const pageCount = Math.max(1, Math.ceil(total / size));
  const linkTo = (other: number): string | null => {
    const url = publicUrlOf(request, request.originalUrl);
    url.searchParams.set('page', String(other));
    return other >= 1 && other <= pageCount ? url.href : null;
  };
  return { page_count: pageCount, next: linkTo(page + 1), previous: linkTo(page - 1), results: items.map(show) };
}

async function findDocument(
  request: Request,
  context: WordcabContext,
  kind: DocumentKind,
  id: string,
): Promise<DocumentRecord> {
  const document = await jobsOf(request, context).findDocument(kind, id);
  if (document) return document;
  throw refusal(`No ${kind} has this id. It may have been deleted.`);
}

/** Throws, with the reason, for a document that has no contents. */
export async function findFinished(
  request: Request,
  context: WordcabContext,
  kind: DocumentKind,
  id: string,
): Promise<DocumentRecord> {
  const document = await findDocument(request, context, kind, id);
  const { failure, job } = document;
  if (failure) throw refusal(`This ${kind} could not be made. ${failure}`);
  if (job.endedAtMs === null) throw refusal(`This ${kind} is not ready yet. Its job is ${job.id}.`);
  if (detailsOf(job).shown.settings.ephemeral_data)
    throw refusal(`This ${kind} is ephemeral, and goes to its webhook alone.`);
  return document;
}

export async function readFinished<Body>(
  request: Request,
  context: WordcabContext,
  kind: DocumentKind,
): Promise<{ document: DocumentRecord; body: Body }> {
  const document = await findFinished(request, context, kind, String(request.params[`${kind}_id`]));
  const body = await jobsOf(request, context).readDocument<Body>(document);
  if (body) return { document, body };
  throw refusal(`This ${kind} has just been deleted.`);
}
