import type { Claimant } from '../../base/claimant.js';

/**
 * The half-life of charged time. It spans a few windows, and is about how long a new caller can have all workers to
 * itself.
 */
const HALF_LIFE_MS = 2000;
const NEGLIGIBLE_MS = 1;

/** Someone waits for an `interactive` task: an utterance, or the last window of a job. */
export type Priority = 'interactive' | 'batch';

/** What time is charged to: one caller's work of one kind and priority. */
export interface Flow {
  claimant: Claimant;
  priority: Priority;
}

/** How much of the workers' time each caller and each flow has had lately. Older use counts exponentially less. */
export class Usage {
  private readonly msByKey = new Map<string, number>();
  private running: readonly (readonly Flow[])[] = [];
  private chargedAtMs = 0;

  constructor(private readonly nowMs: () => number = (): number => performance.now()) {}

  ofCaller({ claimant }: Flow): number {
    return this.msByKey.get(claimant.caller) ?? 0;
  }

  ofFlow(flow: Flow): number {
    return this.msByKey.get(keyOf(flow)) ?? 0;
  }

  /** Charges the time since the last call. `running` has, for each worker, the flows that divide its time from now on. */
  update(running: readonly (readonly Flow[])[]): void {
    const nowMs = this.nowMs();
    const kept = 2 ** ((this.chargedAtMs - nowMs) / HALF_LIFE_MS);
    for (const [key, ms] of this.msByKey) {
      if (ms * kept < NEGLIGIBLE_MS) this.msByKey.delete(key);
      else this.msByKey.set(key, ms * kept);
    }
    // The integral of the decay over the elapsed time.
    const workerMs = ((1 - kept) * HALF_LIFE_MS) / Math.LN2;
    for (const flows of this.running) {
      for (const key of flows.flatMap((flow) => [flow.claimant.caller, keyOf(flow)]))
        this.msByKey.set(key, (this.msByKey.get(key) ?? 0) + workerMs / flows.length);
    }
    this.running = running;
    this.chargedAtMs = nowMs;
  }
}

function keyOf({ claimant, priority }: Flow): string {
  return `${claimant.caller} ${claimant.kind} ${priority}`;
}
