import { setMaxListeners } from 'node:events';
import { type Claimant, claimed } from '../../base/claimant.js';
import type { WorkerPool } from '../../inference/workers/pool.js';
import type { JobControl } from './types.js';

/** The jobs that are using a pool, and how much of it each may fill. */
export class RunningJobs {
  private readonly jobs: Map<AbortController, Claimant | undefined> = new Map();

  constructor(private readonly pool: Pick<WorkerPool, 'capacity'>) {}

  /** The signal also aborts when the work ends, which takes a failed job's other tasks out of the queue. */
  async run<Result>(control: JobControl, work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const job = new AbortController();
    const signal = control.signal ? AbortSignal.any([job.signal, control.signal]) : job.signal;
    setMaxListeners(0, signal);
    this.jobs.set(job, control.claimant);
    try {
      return await work(claimed(signal, control.claimant));
    } finally {
      job.abort();
      this.jobs.delete(job);
    }
  }

  /**
   * How many windows a job may have in flight. The pool is split between callers, then between a caller's jobs, so
   * memory hardly grows with their number.
   */
  shareOf(claimant: Claimant | undefined): number {
    const callers = [...this.jobs.values()].map((each) => each?.caller);
    const ownJobCount = callers.filter((caller) => caller === claimant?.caller).length;
    const callerCount = new Set([...callers, claimant?.caller]).size;
    return 1 + Math.ceil(this.pool.capacity / callerCount / Math.max(1, ownJobCount));
  }

  abortAll(reason: Error): void {
    for (const job of this.jobs.keys()) job.abort(reason);
  }
}
