import { randomUUID } from 'node:crypto';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry, { type Options } from 'p-retry';
import type { Message, QueueName, Queues } from './backend.js';
import { isStoreFault, type Store } from './store.js';
import type { Database } from './tables.js';

/** So that two renewals in a row may fail. */
const RENEWALS_PER_LEASE = 3;
const SETTLING_BACK_OFF: Options = {
  retries: Infinity,
  minTimeout: 250,
  maxTimeout: 5000,
  shouldRetry: ({ error }) => isStoreFault(error),
};

export interface LeaseTerms {
  queue: QueueName;
  /** How long work stays with an engine that gives no sign of life. */
  leaseMs: number;
  /** Where the work has its row. The lease ends once that is deleted. */
  table: 'jobs' | 'deliveries' | 'encounters';
}

type Change = (db: Database, queues: Queues) => Promise<unknown>;

export function enqueue(db: Database, queues: Queues, queue: QueueName, subjectId: string): Promise<void> {
  return queues.send(db, queue, { id: randomUUID(), subjectId, attempts: 0 }, 0);
}

/**
 * The sole right to one piece of work. Taking a message replaces it with one of a new id, which falls due when the
 * lease runs out, so a dead engine's work comes round again by itself. Every change that the holder makes is in one
 * transaction with the removal of that message, which fails once another has taken it. So work ends exactly once.
 */
export class Lease {
  private readonly ended: AbortController = new AbortController();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly renewal: NodeJS.Timeout;

  private constructor(
    private readonly store: Store,
    private readonly terms: LeaseTerms,
    private readonly message: Message,
  ) {
    const renew = (): unknown => this.serially.activeCount > 0 || this.renew().catch(() => undefined);
    this.renewal = setInterval(renew, terms.leaseMs / RENEWALS_PER_LEASE);
  }

  /** Undefined when nothing is due. */
  static async take(store: Store, terms: LeaseTerms): Promise<Lease | undefined> {
    const message = await store.write(async (db, queues) => {
      const due = await queues.take(db, terms.queue);
      const held = due && { id: randomUUID(), subjectId: due.subjectId, attempts: due.attempts + 1 };
      if (held) await queues.send(db, terms.queue, held, terms.leaseMs);
      return held;
    });
    return message && new Lease(store, terms, message);
  }

  get subjectId(): string {
    return this.message.subjectId;
  }

  /** From 1. */
  get attempt(): number {
    return this.message.attempts;
  }

  /** Aborts when the work is no longer this holder's. */
  get signal(): AbortSignal {
    return this.ended.signal;
  }

  /**
   * Ends the work with `change`, and tells whether it was still this holder's to end. It outwaits a lost database
   * until `signal` aborts, since the result would otherwise have to be made again.
   */
  async finish(change: Change, signal: AbortSignal): Promise<boolean> {
    return pRetry(() => this.replaceMessage(change), { ...SETTLING_BACK_OFF, signal }).finally(() => this.abandon());
  }

  /** Makes `change` and renews the lease. It outwaits a lost database, and rejects once the work is not this holder's. */
  async write(change: Change, signal: AbortSignal): Promise<void> {
    await pRetry(() => this.renew(change), { ...SETTLING_BACK_OFF, signal });
    this.signal.throwIfAborted();
  }

  /** Gives the work back for later. An attempt that does not count was no fault of the work's. */
  async postpone(delayMs: number, { counts }: { counts: boolean }): Promise<void> {
    const later = { ...this.message, id: randomUUID(), attempts: this.attempt - (counts ? 0 : 1) };
    const resend: Change = (db, queues) => queues.send(db, this.terms.queue, later, delayMs);
    await pRetry(() => this.replaceMessage(resend), { ...SETTLING_BACK_OFF, retries: 2 }).finally(() => this.abandon());
  }

  /** Stops renewing. Work that is unfinished comes round again when the lease runs out. */
  abandon(): void {
    clearInterval(this.renewal);
    this.ended.abort();
  }

  private async renew(change?: Change): Promise<void> {
    const { queue, leaseMs, table } = this.terms;
    let isKept = false;
    await this.replaceMessage(async (db, queues) => {
      isKept = (await db.selectFrom(table).select('id').where('id', '=', this.subjectId).execute()).length > 0;
      if (!isKept) return;
      await change?.(db, queues);
      await queues.send(db, queue, this.message, leaseMs);
    });
    if (!isKept) this.abandon();
  }

  private replaceMessage(change: Change): Promise<boolean> {
    return this.serially(() =>
      this.store.write(async (db, queues) => {
        const isHeld = await queues.remove(db, this.terms.queue, this.message.id);
        if (isHeld) await change(db, queues);
        return isHeld;
      }),
    );
  }
}
