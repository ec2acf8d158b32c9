import type { Logger } from 'pino';
import type { Drain, ShutdownSignals } from '../jobs/drain.js';
import { logUnexpected } from '../unexpected.js';
import { Lease, type LeaseTerms } from './leases.js';
import type { Store } from './store.js';

/** How soon an engine finds work that another has left, or that has fallen due. Its own wakes it at once. */
const POLL_MS = 1000;

export interface ConsumerPlan extends LeaseTerms {
  concurrency: number;
  /** Whether nothing else may be in work beside it. */
  mustRunAlone?: (lease: Lease) => boolean;
  /** Finishes or postpones the lease. If it does neither, the work comes round again. */
  work: (lease: Lease, shutdown: ShutdownSignals) => Promise<void>;
}

export interface ConsumerParts {
  store: Store;
  drain: Drain;
  logger: Logger;
}

/** Works through one queue until a shutdown begins. */
export class Consumer {
  private readonly running: Set<Promise<void>> = new Set();
  private isWoken: boolean = false;
  private endRest?: () => void;

  constructor(private readonly parts: ConsumerParts) {}

  /** Says that work has just been queued. */
  wake(): void {
    this.isWoken = true;
    this.endRest?.();
  }

  async run(plan: ConsumerPlan): Promise<void> {
    const { store, drain } = this.parts;
    while (!drain.isStopping) {
      this.isWoken = false;
      // The store has logged its fault, and the next round tries again.
      const lease = await Lease.take(store, plan).catch(() => undefined);
      if (!lease) {
        await this.rest();
        continue;
      }
      const runsAlone = plan.mustRunAlone?.(lease);
      const work = this.start(lease, plan, Promise.all(runsAlone ? [...this.running] : []));
      this.running.add(work);
      void work.then(() => this.running.delete(work));
      if (runsAlone) await work;
      while (this.running.size >= plan.concurrency) await Promise.race(this.running);
    }
  }

  private start(lease: Lease, { work }: ConsumerPlan, turn: Promise<unknown>): Promise<void> {
    const { drain, logger } = this.parts;
    return drain
      .track((shutdown) =>
        turn.then(() => (drain.isStopping ? lease.postpone(0, { counts: false }) : work(lease, shutdown))),
      )
      .catch((error: unknown) => logUnexpected(logger, error, 'stored work failed'))
      .finally(() => lease.abandon());
  }

  private async rest(): Promise<void> {
    if (this.isWoken) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.endRest = resolve), POLL_MS)));
    clearTimeout(timer);
  }
}
