import { ChunkscribeError } from '../../base/errors.js';

/** How long failures may take to be reported once the grace period is over. */
const REPORTING_MS = 3000;

export interface ShutdownSignals {
  /** Aborts when the grace period is over: unfinished work must end and be reported as failed. */
  work: AbortSignal;
  /** Aborts when the time for that report is over too. */
  reporting: AbortSignal;
}

interface Debt {
  onStopping?: () => void;
  work: AbortController;
  reporting: AbortController;
  settled: Promise<void>;
}

/** Knows what the engine still owes its callers, so that a shutdown can wait for it, and then cut it short. */
export class Drain {
  private readonly debts: Set<Debt> = new Set();

  /**
   * Each task has its own signals, since Node 20 never frees what `AbortSignal.any` derives from a lasting one.
   * One that would not end by itself gives `onStopping`, to learn that a shutdown has begun.
   */
  track(task: (signals: ShutdownSignals) => Promise<void>, onStopping?: () => void): Promise<void> {
    const [work, reporting] = [new AbortController(), new AbortController()];
    const debt = { work, reporting, onStopping, settled: task({ work: work.signal, reporting: reporting.signal }) };
    this.debts.add(debt);
    return debt.settled.finally(() => this.debts.delete(debt));
  }

  /** Resolves when all that is owed now has been settled. Stop intake first. */
  async finish(graceMs: number): Promise<void> {
    const timer = setTimeout(() => this.endGrace(), graceMs);
    for (const { onStopping } of this.debts) onStopping?.();
    await Promise.allSettled([...this.debts].map(({ settled }) => settled));
    clearTimeout(timer);
  }

  endGrace(): void {
    const reason = new ChunkscribeError(
      'stopping',
      'The engine was shut down before it had finished. Send this again.',
    );
    for (const { work, reporting } of this.debts) {
      work.abort(reason);
      setTimeout(() => reporting.abort(reason), REPORTING_MS).unref();
    }
  }
}
