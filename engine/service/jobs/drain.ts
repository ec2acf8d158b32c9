import { ChunkscribeError } from '../../base/errors.js';

/** How long failures may take to be reported once the grace period is over. */
const REPORTING_MS = 3000;

export interface ShutdownSignals {
  /** Aborts when the grace period is over: unfinished work must end and be reported as failed. */
  work: AbortSignal;
  /** Aborts when the time for that report is over too. */
  reporting: AbortSignal;
}

interface TrackedTask {
  onStopping?: () => void;
  work: AbortController;
  reporting: AbortController;
  settled: Promise<unknown>;
}

/** Tracks the tasks in flight, so that a shutdown can wait for them, and then cut them short. */
export class Drain {
  private readonly tasks: Set<TrackedTask> = new Set();
  isStopping: boolean = false;

  /**
   * Runs a task that a shutdown waits for. One that would not end by itself passes `onStopping`, to learn that a
   * shutdown has begun. Each task has its own signals, since Node 20 never frees what `AbortSignal.any` derives from a
   * lasting one.
   */
  track<Result>(task: (signals: ShutdownSignals) => Promise<Result>, onStopping?: () => void): Promise<Result> {
    const [work, reporting] = [new AbortController(), new AbortController()];
    const tracked = { work, reporting, onStopping, settled: task({ work: work.signal, reporting: reporting.signal }) };
    this.tasks.add(tracked);
    return tracked.settled.finally(() => this.tasks.delete(tracked));
  }

  /** Resolves when every task now in flight has settled. Stop intake first. */
  async finish(graceMs: number): Promise<void> {
    this.isStopping = true;
    const timer = setTimeout(() => this.endGrace(), graceMs);
    for (const { onStopping } of this.tasks) onStopping?.();
    await Promise.allSettled([...this.tasks].map(({ settled }) => settled));
    clearTimeout(timer);
  }

  endGrace(): void {
    const reason = new ChunkscribeError(
      'stopping',
      'The engine was shut down before it had finished. Send this again.',
    );
    for (const { work, reporting } of this.tasks) {
      work.abort(reason);
      setTimeout(() => reporting.abort(reason), REPORTING_MS).unref();
    }
  }
}
