import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { type Release, Slots } from '../slots.js';
import { Job, type Runtime } from './job.js';
import { TimeShare } from './time-share.js';

/**
 * The least safety factor on a promised time. Even on an idle queue, dense speech or a busy machine can take several
 * times the usual.
 */
const MIN_SLOWDOWN = 4;
/** Covers fixed costs: a download, a worker's restart, a delivery's first retries. */
const SLACK_MS = 30_000;

/** A job's upload, while it is still arriving. */
export interface Arrival {
  /** Whether almost no bytes have come lately. */
  isTrickling: () => boolean;
  /** Fails the upload, and so ends its job. */
  evict: () => void;
}

/**
 * Admission control for every protocol. Admitted jobs all run at once, and the recogniser shares its workers fairly
 * between them.
 */
export class JobQueue {
  private readonly jobs: Set<Job> = new Set();
  private readonly arrivals: Map<Job, Arrival> = new Map();
  private readonly timeShare: TimeShare = new TimeShare();
  private readonly slots: Slots;
  private runtime?: Runtime;
  private isClosed: boolean = false;

  constructor(readonly maxDepth: number) {
    this.slots = new Slots(maxDepth);
  }

  get depth(): number {
    return this.jobs.size;
  }

  open(runtime: Runtime): void {
    this.runtime = runtime;
  }

  /** Admits no more. Jobs that have a slot keep it. */
  close(): void {
    this.isClosed = true;
  }

  /** Throws before it is opened and after it is closed. A full queue is still open. */
  requireOpen(): Runtime {
    if (this.isClosed) throw new ChunkscribeError('stopping', 'The engine is shutting down.');
    if (!this.runtime) throw new ChunkscribeError('not_ready', 'The model is still loading. Try again shortly.');
    return this.runtime;
  }

  /** Runs `work` in a queue slot, or refuses at once. Call it before reading an upload. */
  async admit<Result>(claimant: Claimant, work: (job: Job) => Promise<Result>, arrival?: Arrival): Promise<Result> {
    const job = new Job(this.requireOpen(), this.timeShare, claimant);
    const release = this.slots.take(claimant) ?? this.takeFromTrickle(claimant);
    if (!release) {
      const limit = `its limit of ${this.maxDepth} (ENGINE_MAX_QUEUE)`;
      throw new ChunkscribeError('busy', `The queue is at ${limit}. Try again shortly.`);
    }
    this.jobs.add(job);
    if (arrival) this.arrivals.set(job, arrival);
    try {
      return await work(job);
    } finally {
      this.jobs.delete(job);
      this.arrivals.delete(job);
      release();
    }
  }

  /**
   * The job's expected time if no more jobs arrive. Under fair sharing, each other job of its caller adds at most this
   * job's own time, and each other caller adds at most this caller's total.
   */
  expectedMs(job: Job): number {
    let ownMs = 0;
    const msByOtherCaller = new Map<string, number>();
    for (const { claimant, workLeftMs } of this.jobs) {
      if (claimant.caller === job.claimant.caller) ownMs += Math.min(workLeftMs, job.workLeftMs);
      else msByOtherCaller.set(claimant.caller, (msByOtherCaller.get(claimant.caller) ?? 0) + workLeftMs);
    }
    return [...msByOtherCaller.values()].reduce((sumMs, otherMs) => sumMs + Math.min(otherMs, ownMs), ownMs);
  }

  /** An upper estimate, for a promise to the caller. It assumes that the queue fills and stays full. */
  promisedMs(job: Job): number {
    return SLACK_MS + job.workLeftMs * Math.max(this.maxDepth, MIN_SLOWDOWN);
  }

  /**
   * Evicts a nearly idle upload to admit a request. Fair shares cannot protect clients that look like one caller, as
   * behind a proxy.
   */
  private takeFromTrickle(claimant: Claimant): Release | undefined {
    if (claimant.kind !== 'request') return undefined;
    for (const [job, arrival] of this.arrivals) {
      if (!arrival.isTrickling() || this.slots.heldBy(job.claimant) < this.slots.heldBy(claimant)) continue;
      this.arrivals.delete(job);
      arrival.evict();
      return this.slots.takeOwed(claimant);
    }
    return undefined;
  }
}
