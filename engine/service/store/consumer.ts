import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError, type ErrorCode, unexpectedFailureMessage } from '../../base/errors.js';
import { MS_PER_HOUR } from '../../base/units.js';
import type { Drain } from '../jobs/drain.js';
import { Slots } from '../slots.js';
import { logUnexpected } from '../unexpected.js';
import { isStoreFault } from './faults.js';
import { Lease, type QueueName } from './queue.js';
import type { Store } from './store.js';
import { withoutNul } from './tables.js';

/**
 * The poll finds work that another engine queued, or that has fallen due. Work queued here wakes the consumer at once.
 */
const POLL_MS = 1000;
const MAX_ATTEMPTS = 5;
/** After two attempts an item may be a poison message: it is suspected of crashing the engine. */
const MAX_UNSUSPECTED_ATTEMPTS = 2;
const RETRY_PAUSE_MS = { first: 1000, longest: MS_PER_HOUR / 4 };
/** Transient faults, and how long an item waits after each. They do not count as an attempt. */
const POSTPONEMENTS_MS: Partial<Record<ErrorCode, number>> = {
  stopping: 0,
  busy: 2000,
  store_unavailable: 2000,
  disk_full: 30_000,
};

export interface ConsumerParts {
  store: Store;
  drain: Drain;
  logger: Logger;
}

export interface ConsumerPlan {
  queue: QueueName;
  /** How long an item stays leased to an engine that has stopped renewing. */
  leaseMs: number;
  /** How many items a lone owner may have in work. Other owners then get their share from the headroom of `Slots`. */
  concurrency: number;
  maxAttempts?: number;
  /** Works on one suspected item at a time, so that one that crashes the engine uses up no other's attempts. */
  isolatesSuspects?: boolean;
  begin: (attempt: LeasedAttempt) => Work;
}

export interface LeasedAttempt {
  lease: Lease;
  logger: Logger;
  /** Aborts when the lease is lost, or a shutdown's grace period is over. */
  signal: AbortSignal;
  /** For the final commit. It aborts a little after the grace period, so that a finished result can still be stored. */
  commitSignal: AbortSignal;
}

/** Each method finishes or postpones the lease, or deletes its subject. */
export interface Work {
  /** A `ChunkscribeError` is final, unless it is transient or `worker_failed`. Any other error is retried. */
  run(): Promise<unknown>;
  /** Called after a final error, or the last attempt. `failure` is a sentence for the owner. */
  giveUp(failure: string): Promise<unknown>;
}

/** Consumes one queue, from the store's first use until a shutdown begins. */
export async function consume(parts: ConsumerParts, plan: ConsumerPlan): Promise<void> {
  await parts.store.inUse();
  await new Consumer(parts, plan).run();
}

/**
 * Runs the tasks at intervals, from the store's first use until a shutdown begins. A failed task does not stop the
 * others.
 */
export async function sweep(
  { store, drain, logger }: ConsumerParts,
  intervalMs: number,
  tasks: readonly (() => Promise<unknown>)[],
): Promise<void> {
  await store.inUse();
  for (; !drain.isStopping; await sleep(intervalMs, undefined, { ref: false })) {
    for (const task of tasks) await task().catch((error: unknown) => logUnexpected(logger, error, 'sweep failed'));
  }
}

/** Exponential back-off with jitter, so that items that failed in one outage do not all return at once. */
export function retryPauseMs({ attempt }: Lease, atLeastMs: number = 0): number {
  const pauseMs = RETRY_PAUSE_MS.first * 2 ** (attempt - 1) * (1 - Math.random() / 4);
  return Math.min(Math.max(pauseMs, atLeastMs), RETRY_PAUSE_MS.longest);
}

export function isPostponable(error: unknown): boolean {
  return postponementMsOf(error) !== undefined;
}

function postponementMsOf(error: unknown): number | undefined {
  return error instanceof ChunkscribeError ? POSTPONEMENTS_MS[error.code] : undefined;
}

class Consumer {
  private readonly slots: Slots;
  private readonly running: Set<Lease> = new Set();
  /** Owners with items due, the one that was served longest ago first. */
  private servedOwners: string[] = [];
  private isWoken: boolean = false;
  private endRest?: () => void;

  constructor(
    private readonly parts: ConsumerParts,
    private readonly plan: ConsumerPlan,
  ) {
    this.slots = new Slots(plan.concurrency);
    parts.store.onEnqueued(plan.queue, () => this.wake());
  }

  async run(): Promise<void> {
    const { drain, logger } = this.parts;
    while (!drain.isStopping) {
      this.isWoken = false;
      const lease = await this.take().catch((error: unknown) => logUnexpected(logger, error, 'queue failed'));
      if (lease) void this.start(lease);
      else await this.rest();
    }
  }

  private take(): Promise<Lease | undefined> {
    const { queue, leaseMs, isolatesSuspects } = this.plan;
    const running = [...this.running];
    const hasSuspect = isolatesSuspects && running.some(({ attempt }) => attempt > MAX_UNSUSPECTED_ATTEMPTS);
    const wanted = {
      queue,
      exceptIds: running.map(({ item }) => item.subjectId),
      maxEarlierAttempts: hasSuspect ? MAX_UNSUSPECTED_ATTEMPTS - 1 : undefined,
      chooseOwner: (owners: string[]): string | undefined => this.chooseOwner(owners),
    };
    return Lease.take(this.parts.store, wanted, leaseMs);
  }

  /**
   * Picks the owner with the fewest items in work, and round robin among equals, so that an old backlog does not starve
   * a newcomer.
   */
  private chooseOwner(owners: string[]): string | undefined {
    const [waiting, served] = [new Set(owners), new Set(this.servedOwners)];
    this.servedOwners = this.servedOwners.filter((owner) => waiting.has(owner));
    return [...owners.filter((owner) => !served.has(owner)), ...this.servedOwners]
      .map(claimantOfOwner)
      .filter((claimant) => this.slots.hasRoomFor(claimant))
      .sort((first, second) => this.slots.heldBy(first) - this.slots.heldBy(second))
      .at(0)?.caller;
  }

  private async start(lease: Lease): Promise<void> {
    const { drain } = this.parts;
    const { queue, subjectId, owner } = lease.item;
    const logger = this.parts.logger.child({
      queue,
      [queue === 'jobs' ? 'job' : 'item']: subjectId,
      attempt: lease.attempt,
    });
    const release = this.slots.takeOwed(claimantOfOwner(owner));
    this.servedOwners = [...this.servedOwners.filter((each) => each !== owner), owner];
    this.running.add(lease);
    try {
      if (drain.isStopping) return void (await lease.postpone(0, { counts: false }));
      await drain.track(({ work, reporting }) => {
        const signal = AbortSignal.any([lease.signal, work]);
        return this.attempt({ lease, logger, signal, commitSignal: reporting });
      });
    } catch (error) {
      if (error !== lease.signal.reason) logUnexpected(logger, error, 'stored work failed');
    } finally {
      lease.abandon();
      this.running.delete(lease);
      release();
      this.wake();
    }
  }

  private async attempt(attempt: LeasedAttempt): Promise<unknown> {
    const { lease, logger, signal } = attempt;
    const { maxAttempts = MAX_ATTEMPTS, begin } = this.plan;
    try {
      const work = begin(attempt);
      if (lease.attempt > maxAttempts) {
        const crashes = `The engine stopped ${maxAttempts} times in the middle of this work, which may be the cause.`;
        return await work.giveUp(crashes);
      }
      return await work.run().catch((error: unknown) => {
        const isFinal = error instanceof ChunkscribeError && error.code !== 'worker_failed';
        if (signal.aborted || isPostponable(error) || !(isFinal || lease.attempt >= maxAttempts)) throw error;
        logUnexpected(logger, error, 'stored work failed');
        return work.giveUp(withoutNul(reasonOf(error)));
      });
    } catch (error) {
      if (lease.signal.aborted) return undefined;
      const cause: unknown = signal.reason ?? error;
      const delayMs = postponementMsOf(cause);
      const terms = { counts: delayMs === undefined, signal: signal.aborted ? undefined : signal };
      // A lost lease means that the subject was deleted, which also explains the error.
      if (!(await lease.postpone(delayMs ?? retryPauseMs(lease), terms))) return undefined;
      logUnexpected(logger, cause, 'stored work failed');
      if (!isStoreFault(cause)) logger.warn({ reason: reasonOf(cause) }, 'work postponed');
      return undefined;
    }
  }

  private wake(): void {
    this.isWoken = true;
    this.endRest?.();
  }

  private async rest(): Promise<void> {
    if (this.isWoken) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.endRest = resolve), POLL_MS)));
    clearTimeout(timer);
  }
}

/** Each queue has slots of its own, so within them the kind is always the same. */
function claimantOfOwner(owner: string): Claimant {
  return { caller: owner, kind: 'job' };
}

/** A message that is safe to show to the work's owner. */
export function reasonOf(error: unknown): string {
  return error instanceof ChunkscribeError ? error.message : unexpectedFailureMessage();
}
