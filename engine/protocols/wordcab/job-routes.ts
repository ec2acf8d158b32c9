import { isUtf8 } from 'node:buffer';
import { z } from 'zod';
import type { Route } from '../../server/http/route.js';
import type { CallerJobs, JobOrder, JobRecord } from '../../service/jobs/caller-jobs.js';
import { readChoice } from '../../service/options/values.js';
import { refusal } from './errors.js';
import type { Parameter } from './parameters.js';
import type { DocumentKind } from './plan.js';
import { isPythonClient, pythonJobOf, type Remarks } from './python-client.js';
import { detailsOf, type JobReply, pageOf, pageSchemaOf, PAGING, progressOf, progressSchema } from './reading.js';
import { jobsOf, type WordcabContext } from './request.js';
import { storeRoute } from './route.js';

const NO_SUCH_JOB = 'No job has this job_name. It may have been deleted.';
const ORDERS: Record<string, JobOrder> = {
  '-time_started': { by: 'createdAtMs', direction: 'desc' },
  time_started: { by: 'createdAtMs', direction: 'asc' },
  '-time_completed': { by: 'endedAtMs', direction: 'desc' },
  time_completed: { by: 'endedAtMs', direction: 'asc' },
};
const order_by: Parameter<JobOrder> = {
  read: (value, refuse) => ORDERS[readChoice(value, Object.keys(ORDERS), refuse)],
  description: `One of ${Object.keys(ORDERS).join(', ')}. The first is the default.`,
};

const jobSchema = z.looseObject({
  ...progressSchema.shape,
  display_name: z.string(),
  source: z.string(),
  transcript_id: z.string().optional(),
  tags: z.array(z.string()),
  metadata: z.record(z.string(), z.string()),
});

export function jobRoutes(context: WordcabContext, home: URL): Route[] {
  return [
    storeRoute(home, {
      path: 'jobs',
      id: 'listJobs',
      summary: 'List your jobs',
      query: { ...PAGING, order_by },
      reply: pageSchemaOf(jobSchema),
      answer: (request, given) =>
        pageOf(
          request,
          given,
          (page) => jobsOf(request, context).list(given.order_by ?? ORDERS['-time_started'], page),
          (job) => (isPythonClient(request, context) ? pythonJobOf(toJob(job)) : toJob(job)),
        ),
    }),
    storeRoute(home, {
      path: 'jobs/:job_name',
      id: 'getJob',
      summary: "Get a job's status",
      reply: jobSchema,
      async answer(request) {
        const jobs = jobsOf(request, context);
        const job = await jobs.find(String(request.params.job_name));
        if (!job) throw refusal(NO_SUCH_JOB);
        const reply = toJob(job);
        return isPythonClient(request, context) ? pythonJobOf(reply, await remarksOf(reply, jobs)) : reply;
      },
    }),
    storeRoute(home, {
      method: 'DELETE',
      path: 'jobs/:job_name',
      id: 'deleteJob',
      summary: 'Erase a job and all that it made',
      reply: z.object({ job_name: z.string() }),
      async answer(request) {
        const job_name = String(request.params.job_name);
        if (await jobsOf(request, context).remove(job_name)) return { job_name };
        throw refusal(NO_SUCH_JOB);
      },
    }),
  ];
}

function toJob(job: JobRecord): JobReply {
  const { activity, shown } = detailsOf(job);
  const metadata = Object.entries(shown.metadata).map(([name, value]) => [name, decodeHeader(value)] as const);
  return { ...progressOf(job, activity, job.failure), ...shown, metadata: Object.fromEntries(metadata) };
}

/**
 * A header is stored as Node read it, a character for each byte. curl and Go send UTF-8, while `fetch` and Python send
 * Latin-1, whose accents are hardly ever valid UTF-8.
 */
function decodeHeader(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** From a finished job's transcript and summary. */
async function remarksOf(job: JobReply, jobs: CallerJobs<DocumentKind>): Promise<Remarks> {
  async function read(kind: DocumentKind, id?: string): Promise<Remarks> {
    const document = id === undefined ? undefined : await jobs.findDocument(kind, id);
    return (document && (await jobs.readDocument<Remarks>(document))) ?? {};
  }
  if (job.time_completed === null) return {};
  const { model, notes = [] } = await read('transcript', job.transcript_id);
  const summary = await read('summary', job.summary_details?.summary_id);
  return { model, notes: [...notes, ...(summary.notes ?? [])] };
}
