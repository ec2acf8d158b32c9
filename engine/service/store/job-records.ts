import { digestOf } from '../../base/digest.js';
import { ChunkscribeError } from '../../base/errors.js';
import { jsonInTicks } from '../../base/ticks.js';
import { discardBlobs, eraseBlobs, keepBlob } from './blobs.js';
import { addDelivery, type Delivery } from './deliveries.js';
import { countOf, type Page, type PageRequest } from './paging.js';
import type { Enqueue } from './queue.js';
import type { Store } from './store.js';
import { type Database, mayBeId, type Tables, withoutNul } from './tables.js';

const SHOWN = ['id', 'createdAtMs', 'startedAtMs', 'endedAtMs', 'failure', 'details'] as const;
/** Bounds a transaction. */
const JOBS_PER_DELETION = 100;

/** A job as its owner sees it. `details` is JSON. */
export type JobRecord = Pick<Tables['jobs'], (typeof SHOWN)[number]>;

/** Whose jobs or documents, and of what kind. */
export interface Scope {
  subject: string;
  kind: string;
}

export interface NewJob {
  id: string;
  details: object;
  input: object;
  sourceFileId?: string;
  documents: { id: string; kind: string; sourceId?: string }[];
}

export interface JobOutcome {
  failure?: string;
  /** By document: its JSON, or why there is none. One that is not listed gets the job's failure. */
  results?: Map<string, { body: string } | { failure: string }>;
  files?: { id: string; expiresAtMs: number }[];
  deliveries: Delivery[];
  /** The job is erased once its deliveries have ended. */
  isEphemeral?: boolean;
}

export interface JobOrder {
  by: 'createdAtMs' | 'endedAtMs';
  direction: 'asc' | 'desc';
}

/** The table of jobs. To anyone but its owner, a job does not exist. */
export class JobRecords {
  constructor(
    private readonly store: Store,
    private readonly maxWaiting: number,
  ) {}

  /**
   * Throws if the caller has too many unfinished jobs. It takes no lock, so concurrent requests may exceed the limit by
   * a few.
   */
  async requireRoom({ subject, kind }: Scope): Promise<void> {
    const waiting = await this.store.read((db) =>
      countOf(
        db
          .selectFrom('jobs')
          .where('owner', '=', digestOf(subject))
          .where('kind', '=', kind)
          .where('endedAtMs', 'is', null),
      ),
    );
    if (waiting < this.maxWaiting) return;
    const limit = `${this.maxWaiting} unfinished jobs (ENGINE_MAX_WAITING_JOBS)`;
    throw new ChunkscribeError('busy', `You have your limit of ${limit}. Try again when some have ended.`);
  }

  async add({ subject, kind }: Scope, { id, details, input, sourceFileId, documents }: NewJob): Promise<void> {
    const shared = { owner: digestOf(subject), createdAtMs: Date.now() };
    const job = { ...shared, id, kind, details: JSON.stringify(details), input: String(await jsonInTicks(input)) };
    await this.store.write(async (db, enqueue) => {
      await db.insertInto('jobs').values(job).execute();
      const rows = documents.map((document) => ({
        ...shared,
        jobId: id,
        ...document,
        sourceId: document.sourceId ?? null,
      }));
      if (rows.length > 0) await db.insertInto('documents').values(rows).execute();
      if (sourceFileId) await keepBlob(db, sourceFileId, id, null);
      await enqueue({ queue: 'jobs', subjectId: id, owner: job.owner });
    });
  }

  async find({ subject, kind }: Scope, id: string): Promise<JobRecord | undefined> {
    if (!mayBeId(id)) return undefined;
    const job = await this.store.read((db) =>
      db
        .selectFrom('jobs')
        .select([...SHOWN, 'owner', 'kind'])
        .where('id', '=', id)
        .executeTakeFirst(),
    );
    return job?.owner === digestOf(subject) && job.kind === kind ? job : undefined;
  }

  /** An unfinished job counts as ending after all others. */
  list(
    { subject, kind }: Scope,
    { by, direction }: JobOrder,
    { offset, limit }: PageRequest,
  ): Promise<Page<JobRecord>> {
    return this.store.read(async (db) => {
      const own = db.selectFrom('jobs').where('owner', '=', digestOf(subject)).where('kind', '=', kind);
      const ordered = own
        .orderBy(by, (order) => {
          if (by === 'createdAtMs') return order[direction]();
          return direction === 'asc' ? order.asc().nullsLast() : order.desc().nullsFirst();
        })
        .orderBy('id', direction);
      // The rows that are skipped are read from the index alone.
      const ids = (await ordered.select('id').limit(limit).offset(offset).execute()).map(({ id }) => id);
      const jobs = ids.length === 0 ? [] : await db.selectFrom('jobs').select(SHOWN).where('id', 'in', ids).execute();
      return { total: await countOf(own), items: ids.flatMap((id) => jobs.filter((job) => job.id === id)) };
    });
  }

  /** Deletes a job with its documents, files and deliveries. Work on it stops when its lease is next renewed. */
  async remove(scope: Scope, id: string): Promise<boolean> {
    if (!(await this.find(scope, id))) return false;
    await this.erase([id]);
    return true;
  }

  async removeEndedBefore(timeMs: number): Promise<void> {
    for (let count = JOBS_PER_DELETION; count === JOBS_PER_DELETION;) {
      const jobs = await this.store.read((db) =>
        db.selectFrom('jobs').select('id').where('endedAtMs', '<', timeMs).limit(JOBS_PER_DELETION).execute(),
      );
      count = jobs.length;
      await this.erase(jobs.map(({ id }) => id));
    }
  }

  /** Records the start, and returns the job. Only the lease's holder calls it. */
  start(id: string): Promise<Tables['jobs']> {
    return this.store.write(async (db) => {
      await db.updateTable('jobs').set({ startedAtMs: Date.now() }).where('id', '=', id).execute();
      return db.selectFrom('jobs').selectAll().where('id', '=', id).executeTakeFirstOrThrow();
    });
  }

  /** On a full disk, jobs are deleted one at a time, so that the journal fits the reserve. */
  private async erase(ids: string[]): Promise<void> {
    for (let left = ids; left.length > 0;) {
      const { count, blobIds } = await this.store.erase(async (db, { isDiskFull }) => {
        const batch = isDiskFull ? left.slice(0, 1) : left;
        await db.deleteFrom('jobs').where('id', 'in', batch).execute();
        const blobs = await db.selectFrom('blobs').select('id').where('jobId', 'in', batch).execute();
        return { count: batch.length, blobIds: await discardBlobs(db, blobs) };
      });
      await eraseBlobs(this.store, blobIds);
      left = left.slice(count);
    }
  }
}

/** Gives the blobs to erase after the commit. */
export async function endJob(
  db: Database,
  enqueue: Enqueue,
  { id, owner }: Pick<Tables['jobs'], 'id' | 'owner'>,
  outcome: JobOutcome,
  endedAtMs: number,
): Promise<string[]> {
  // PostgreSQL's text cannot hold NUL, which a message may quote from a file.
  const failure = outcome.failure === undefined ? null : withoutNul(outcome.failure);
  const { results = [], files = [], deliveries, isEphemeral: erasesJob } = outcome;
  await db.updateTable('jobs').set({ endedAtMs, failure, input: null }).where('id', '=', id).execute();
  if (failure) await db.updateTable('documents').set({ failure }).where('jobId', '=', id).execute();
  for (const [documentId, result] of results) {
    await db.updateTable('documents').set(result).where('id', '=', documentId).execute();
  }
  const sources = await db.selectFrom('blobs').select('id').where('jobId', '=', id).execute();
  for (const file of files) await keepBlob(db, file.id, id, file.expiresAtMs);
  for (const delivery of deliveries) await addDelivery(db, enqueue, delivery, { owner, jobId: id, erasesJob });
  return discardBlobs(db, sources);
}
