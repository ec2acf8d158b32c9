import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pRetry from 'p-retry';
import { ChunkscribeError, type ErrorCode, unexpectedFailureMessage } from '../../base/errors.js';
import { removeExpiredDictations } from '../dictations/records.js';
import type { Metrics } from '../metrics.js';
import type { Outgoing } from '../outgoing/outgoing.js';
import type { WebhookSender } from '../outgoing/webhook-sender.js';
import { withScratchFolder, writeScratchFile } from '../scratch/scratch.js';
import { Consumer, type ConsumerParts } from '../store/consumer.js';
import { Deliveries, type Signers } from '../store/deliveries.js';
import { Documents } from '../store/documents.js';
import { StoredFiles } from '../store/files.js';
import { endJob, type JobOutcome, JobRecords, type NewJob, type Scope } from '../store/job-records.js';
import type { Lease } from '../store/leases.js';
import type { Tables } from '../store/tables.js';
import { logUnexpected } from '../unexpected.js';
import type { Job, Runtime } from './job.js';
import type { JobQueue } from './queue.js';

/** One crash may be chance. After two a job runs alone, so that it takes no others with it again. */
const MAX_SHARED_ATTEMPTS = 2;
const MAX_ATTEMPTS = 5;
/** One is being fetched or stored while another is heard. */
const JOBS_PER_WORKER = 2;
/** Faults of the moment, after which a job waits this long and starts again. */
export const POSTPONEMENTS_MS: Partial<Record<ErrorCode, number>> = {
  stopping: 0,
  busy: 2000,
  store_unavailable: 2000,
  disk_full: 30_000,
};
const PASSING_FETCH_FAULTS: readonly ErrorCode[] = ['url_timeout', 'url_connection_refused', 'fetch_failed'];
const FETCH_BACK_OFF = { retries: 2, minTimeout: 1000, factor: 4 };

export interface StoredJobSettings {
  leaseMs: number;
  maxWaiting: number;
  /** From a job's end. For ever when absent. */
  retentionMs?: number;
  /** How often what has expired is erased. */
  sweepIntervalMs: number;
}

export interface StoredJobParts extends ConsumerParts {
  queue: JobQueue;
  outgoing: Outgoing;
  webhookSender: WebhookSender;
  signers?: Signers;
  metrics: Metrics;
}

export type StoredMedia = { url: string } | { fileId: string };

/** What one attempt at a job is lent. */
export interface JobAttempt {
  place: Job;
  runtime: Runtime;
  folder: string;
  signal: AbortSignal;
  /** Gives the path of a copy in `folder`. */
  obtain: (media: StoredMedia) => Promise<string>;
}

/** A protocol's part of its stored jobs. `input` is the JSON that it gave when it added the job. */
export interface JobHandler {
  kind: string;
  /** May be cut short at any point and run again, so it changes nothing but through its outcome. */
  run(job: Tables['jobs'], attempt: JobAttempt): Promise<JobOutcome>;
  failed(job: Tables['jobs'], failure: string): Promise<JobOutcome>;
}

/** Jobs that outlive the engine that accepted them. */
export class StoredJobs {
  readonly files: StoredFiles;
  readonly records: JobRecords;
  readonly documents: Documents;
  private readonly consumer: Consumer;
  private readonly deliveries: Deliveries;

  constructor(
    private readonly settings: StoredJobSettings,
    private readonly parts: StoredJobParts,
  ) {
    this.files = new StoredFiles(parts.store);
    this.records = new JobRecords(parts.store, this.files, settings.maxWaiting);
    this.documents = new Documents(parts.store);
    this.consumer = new Consumer(parts);
    this.deliveries = new Deliveries(parts);
  }

  async add(scope: Scope, job: NewJob): Promise<void> {
    await this.records.add(scope, job);
    this.consumer.wake();
  }

  /** Works until a shutdown, from when the store is in use. Call it once the queue is open. */
  async run(handlers: readonly JobHandler[]): Promise<void> {
    const { store, queue } = this.parts;
    const { leaseMs } = this.settings;
    const { workerCount } = queue.requireOpen().recogniser;
    await store.inUse();
    const jobs = this.consumer.run({
      queue: 'jobs',
      leaseMs,
      // Half of the queue's places stay free for callers who are waiting.
      concurrency: Math.min(JOBS_PER_WORKER * workerCount, Math.ceil(queue.maxDepth / 2)),
      mustRunAlone: ({ attempt }) => attempt > MAX_SHARED_ATTEMPTS,
      table: 'jobs',
      work: (lease, { work, reporting }) => this.attempt(lease, handlers, work, reporting),
    });
    await Promise.all([jobs, this.deliveries.run(leaseMs), this.sweep()]);
  }

  private async attempt(
    lease: Lease,
    handlers: readonly JobHandler[],
    shutdown: AbortSignal,
    lastCall: AbortSignal,
  ): Promise<void> {
    const { logger, metrics } = this.parts;
    const startMs = performance.now();
    const log = logger.child({ job: lease.subjectId, attempt: lease.attempt });
    try {
      const job = await this.records.start(lease.subjectId);
      if (!job) return void (await lease.finish(() => Promise.resolve(), lastCall));
      const handler = handlers.find(({ kind }) => kind === job.kind);
      // While replicas are being upgraded, a newer one may have added it.
      if (!handler) return await lease.postpone(this.settings.leaseMs, { counts: false });

      const outcome = await this.outcomeOf(job, handler, lease, shutdown);
      if (!(await lease.finish((db, queues) => endJob(db, queues, job.id, outcome, Date.now()), lastCall))) return;
      this.deliveries.consumer.wake();
      const fields = { outcome: outcome.failure ? 'failed' : 'done', reason: outcome.failure } as const;
      log[outcome.failure ? 'warn' : 'info']({ ...fields, tookMs: Math.round(performance.now() - startMs) }, 'job');
      metrics.storedJobEnded(fields.outcome);
    } catch (error) {
      if (lease.signal.aborted) return;
      if (!(error instanceof ChunkscribeError)) throw error;
      log.warn({ reason: error.message }, 'job postponed');
      return lease.postpone(POSTPONEMENTS_MS[error.code] ?? 0, { counts: false });
    }
    await this.files.eraseExpired();
  }

  /** Rejects only when the job should be tried again, or is no longer this engine's. */
  private async outcomeOf(
    job: Tables['jobs'],
    handler: JobHandler,
    lease: Lease,
    shutdown: AbortSignal,
  ): Promise<JobOutcome> {
    const { queue, logger } = this.parts;
    if (lease.attempt > MAX_ATTEMPTS) {
      return handler.failed(
        job,
        `The engine stopped ${MAX_ATTEMPTS} times in the middle of this job, which may be the cause.`,
      );
    }
    const signal = AbortSignal.any([lease.signal, shutdown]);
    try {
      const runtime = queue.requireOpen();
      return await queue.admit({ caller: job.owner, kind: 'job' }, (place) =>
        withScratchFolder((folder) => {
          const obtain = (media: StoredMedia): Promise<string> => this.obtain(media, join(folder, 'media'), signal);
          return handler.run(job, { place, runtime, folder, signal, obtain });
        }),
      );
    } catch (error) {
      signal.throwIfAborted();
      logUnexpected(logger.child({ job: job.id }), error, 'job failed');
      if (!(error instanceof ChunkscribeError)) return handler.failed(job, unexpectedFailureMessage());
      if (error.code in POSTPONEMENTS_MS) throw error;
      return handler.failed(job, error.message);
    }
  }

  private async obtain(media: StoredMedia, path: string, signal: AbortSignal): Promise<string> {
    if ('url' in media) {
      await pRetry(() => this.parts.outgoing.download(new URL(media.url), path, { name: 'url', signal }), {
        ...FETCH_BACK_OFF,
        signal,
        shouldRetry: ({ error }) => error instanceof ChunkscribeError && PASSING_FETCH_FAULTS.includes(error.code),
      });
      return path;
    }
    const file = await this.files.find(media.fileId);
    if (!file) throw new ChunkscribeError('not_found', 'The recording is no longer in the store.');
    await writeScratchFile(path, file.pieces, signal);
    return path;
  }

  private async sweep(): Promise<void> {
    const { store, drain } = this.parts;
    const { retentionMs, sweepIntervalMs } = this.settings;
    for (; !drain.isStopping; await sleep(sweepIntervalMs, undefined, { ref: false })) {
      try {
        if (retentionMs !== undefined) await this.records.removeEndedBefore(Math.round(Date.now() - retentionMs));
        await removeExpiredDictations(store);
        await this.files.eraseExpired();
      } catch {
        // The store has logged its fault, and the next round tries again.
      }
    }
  }
}
