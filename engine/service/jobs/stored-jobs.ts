import { join } from 'node:path';
import pRetry from 'p-retry';
import { claimed } from '../../base/claimant.js';
import { ChunkscribeError, type ErrorCode } from '../../base/errors.js';
import { removeExpiredDictations } from '../dictations/records.js';
import type { Metrics } from '../metrics.js';
import type { Outgoing } from '../outgoing/outgoing.js';
import { withScratchFolder, writeScratchFile } from '../scratch/scratch.js';
import { eraseBlobs, findBlob, piecesOf, sweepBlobs } from '../store/blobs.js';
import { consume, type LeasedAttempt, sweep, type Work } from '../store/consumer.js';
import { deliver, type DeliveryParts } from '../store/deliveries.js';
import { Documents } from '../store/documents.js';
import { endJob, type JobOutcome, JobRecords } from '../store/job-records.js';
import { removeExpiredPasses } from '../store/socket-passes.js';
import type { Store } from '../store/store.js';
import type { Tables } from '../store/tables.js';
import type { Job, Runtime } from './job.js';
import type { JobQueue } from './queue.js';

/** One job can be fetched or stored while another is transcribed. */
const JOBS_PER_WORKER = 2;
const PASSING_FETCH_FAULTS: readonly ErrorCode[] = ['url_timeout', 'url_connection_refused', 'fetch_failed'];
const FETCH_BACK_OFF = { retries: 2, minTimeout: 1000, factor: 4 };

export interface StoredJobSettings {
  leaseMs: number;
  maxWaiting: number;
  /** Counted from a job's end. Jobs are kept for ever when it is absent. */
  retentionMs?: number;
  /** How often what has expired is erased. */
  sweepIntervalMs: number;
}

export interface StoredJobParts extends DeliveryParts {
  queue: JobQueue;
  outgoing: Outgoing;
  metrics: Metrics;
}

export type StoredMedia = { url: string } | { fileId: string };

/** What a handler may use during one attempt at a job. */
export interface JobAttempt {
  slot: Job;
  runtime: Runtime;
  folder: string;
  signal: AbortSignal;
  /** Gives the path of a copy in `folder`. */
  obtain: (media: StoredMedia) => Promise<string>;
}

/**
 * A protocol's hooks for its own stored jobs. A job's `input` is the JSON that the protocol gave when it added the job.
 */
export interface JobHandler {
  kind: string;
  /** May be interrupted and retried, so it must have no side effects but its outcome. */
  run(job: Tables['jobs'], attempt: JobAttempt): Promise<JobOutcome>;
  failed(job: Tables['jobs'], failure: string): Promise<JobOutcome>;
}

/**
 * How many stored recordings a lone caller may have in work. Half of the queue's slots stay free for clients that wait
 * for a reply.
 */
export function storedConcurrencyOf(queue: JobQueue): number {
  return Math.min(JOBS_PER_WORKER * queue.requireOpen().recogniser.workerCount, Math.ceil(queue.maxDepth / 2));
}

/** Jobs that outlive the engine that accepted them. */
export class StoredJobs {
  readonly store: Store;
  readonly records: JobRecords;
  readonly documents: Documents;

  constructor(
    private readonly settings: StoredJobSettings,
    private readonly parts: StoredJobParts,
  ) {
    this.store = parts.store;
    this.records = new JobRecords(parts.store, settings.maxWaiting);
    this.documents = new Documents(parts.store);
  }

  /** Runs the consumers and sweeps, from the store's first use until a shutdown. Call it once the queue is open. */
  async run(handlers: readonly JobHandler[]): Promise<void> {
    const { parts, store, records } = this;
    const { leaseMs, retentionMs, sweepIntervalMs } = this.settings;
    const concurrency = storedConcurrencyOf(parts.queue);
    const begin = (attempt: LeasedAttempt): Work => this.workOn(attempt, handlers);
    await Promise.all([
      consume(parts, { queue: 'jobs', leaseMs, concurrency, isolatesSuspects: true, begin }),
      deliver(parts, leaseMs),
      sweep(parts, sweepIntervalMs, [
        (): Promise<void> => sweepBlobs(store),
        async (): Promise<unknown> => retentionMs && records.removeEndedBefore(Math.round(Date.now() - retentionMs)),
        (): Promise<void> => removeExpiredDictations(store),
        (): Promise<void> => removeExpiredPasses(store),
      ]),
    ]);
  }

  private workOn({ lease, logger, signal, commitSignal }: LeasedAttempt, handlers: readonly JobHandler[]): Work {
    const { store, queue, metrics } = this.parts;
    const startMs = performance.now();
    let admitted: Job | undefined;
    const endWith = async (make: (job: Tables['jobs'], by: JobHandler) => Promise<JobOutcome>): Promise<unknown> => {
      const job = await this.records.start(lease.item.subjectId);
      const handler = handlers.find(({ kind }) => kind === job.kind);
      // No handler for this kind: during a rolling upgrade, a newer replica may have added the job.
      if (!handler) return lease.postpone(this.settings.leaseMs, { counts: false });
      const outcome = await make(job, handler);
      let sourceIds: string[] = [];
      const isEnded = await lease.finish(async (db, enqueue) => {
        sourceIds = await endJob(db, enqueue, job, outcome, Date.now());
      }, commitSignal);
      if (!isEnded) return undefined;
      const fields = { outcome: outcome.failure ? 'failed' : 'done', reason: outcome.failure } as const;
      const tookMs = Math.round(performance.now() - startMs);
      logger[outcome.failure ? 'warn' : 'info']({ ...fields, model: admitted?.answeredBy, tookMs }, 'job');
      metrics.storedJobEnded(fields.outcome);
      return eraseBlobs(store, sourceIds);
    };
    const run = (job: Tables['jobs'], handler: JobHandler, runtime = queue.requireOpen()): Promise<JobOutcome> =>
      queue.admit({ caller: job.owner, kind: 'job' }, (slot) =>
        withScratchFolder((folder) => {
          admitted = slot;
          const obtain = (media: StoredMedia): Promise<string> => this.obtain(media, join(folder, 'media'), signal);
          return handler.run(job, { slot, runtime, folder, signal: claimed(signal, slot.claimant), obtain });
        }),
      );
    return { run: () => endWith(run), giveUp: (failure) => endWith((job, handler) => handler.failed(job, failure)) };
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
    const file = await findBlob(this.store, media.fileId);
    if (!file) throw new ChunkscribeError('not_found', 'The recording is no longer in the store.');
    await writeScratchFile(path, piecesOf(this.store, file), signal);
    return path;
  }
}
