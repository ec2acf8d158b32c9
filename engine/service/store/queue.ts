import { randomUUID } from 'node:crypto';
import pLimit, { type LimitFunction } from 'p-limit';
import pRetry, { type Options } from 'p-retry';
import { isStoreFault } from './faults.js';
import type { Database, Tables } from './tables.js';

/** So that two renewals in a row may fail. */
const RENEWALS_PER_LEASE = 3;
const OUTAGE_BACK_OFF: Options = {
  retries: Infinity,
  minTimeout: 250,
  maxTimeout: 5000,
  shouldRetry: ({ error }) => isStoreFault(error),
};

/** By queue, the foreign key that deletes an item with its subject, and so ends its lease. */
const SUBJECT_KEYS = {
  jobs: 'jobId',
  deliveries: 'deliveryId',
  encounters: 'encounterId',
  uploads: 'transcriptId',
  dictations: 'dictationId',
} as const;

export type QueueName = keyof typeof SUBJECT_KEYS;

/** Marks a job, encounter or other subject as having work to do. It holds no user data. */
export interface QueueItem extends Pick<Tables['queueItems'], 'subjectId' | 'owner'> {
  queue: QueueName;
}

/** Queues an item inside a transaction. It does nothing for a subject that is queued already. */
export type Enqueue = (item: QueueItem) => Promise<void>;

type Change<Result = unknown> = (db: Database, enqueue: Enqueue) => Promise<Result>;
type ItemChanges = Partial<Pick<Tables['queueItems'], 'dueAtMs' | 'attempts' | 'leaseId'>>;

/** What a lease needs of the store, which itself builds on this file. */
interface Store {
  read<Result>(work: (db: Database) => Promise<Result>): Promise<Result>;
  write<Result>(work: Change<Result>): Promise<Result>;
}

/** Which due items a consumer can take. */
export interface Wanted {
  queue: QueueName;
  /**
   * The subjects that this consumer has in work. Their leases lapse during a database outage, and must not be taken
   * twice.
   */
  exceptIds?: readonly string[];
  maxEarlierAttempts?: number;
  /** Picks one of the owners that have such items, who are given in the order of their oldest. */
  chooseOwner?: (owners: string[]) => string | undefined;
}

/** Rolls back a change whose lease has gone. */
class LeaseLost extends Error {}

/** Repeats `call` while the store is unavailable, until `signal` aborts. */
export function outwaitOutage<Result>(call: () => Promise<Result>, signal: AbortSignal): Promise<Result> {
  return pRetry(call, { ...OUTAGE_BACK_OFF, signal });
}

/** Like `outwaitOutage`, with shorter pauses for a client that waits. After `limitMs` it rejects with the outage. */
export function outwaitOutageFor<Result>(call: () => Promise<Result>, limitMs: number): Promise<Result> {
  return pRetry(call, { ...OUTAGE_BACK_OFF, maxTimeout: 2000, maxRetryTime: limitMs });
}

/** False when the subject was queued already. */
export async function insertItem(db: Database, item: QueueItem, changes: ItemChanges = {}): Promise<boolean> {
  const { numInsertedOrUpdatedRows } = await db
    .insertInto('queueItems')
    .values({ ...item, [SUBJECT_KEYS[item.queue]]: item.subjectId, dueAtMs: Date.now(), attempts: 0, ...changes })
    .onConflict((conflict) => conflict.doNothing())
    .executeTakeFirst();
  return Boolean(numInsertedOrUpdatedRows);
}

/** The state of each leased item, by subject. `lapsed` means that its holder stopped renewing. */
export async function leaseStatesOf(db: Database, queue: QueueName): Promise<Map<string, 'held' | 'lapsed'>> {
  const leased = db.selectFrom('queueItems').where('queue', '=', queue).where('leaseId', 'is not', null);
  const rows = await leased.select(['subjectId', 'dueAtMs']).execute();
  return new Map(rows.map(({ subjectId, dueAtMs }) => [subjectId, dueAtMs > Date.now() ? 'held' : 'lapsed']));
}

/** Removes a subject's item, so that its holder, if it has one, can commit nothing more. */
export async function revokeLease(db: Database, queue: QueueName, subjectId: string): Promise<void> {
  await db
    .deleteFrom('queueItems')
    .where((row) => row.and({ queue, subjectId }))
    .execute();
}

/**
 * The exclusive right to one queue item, as a visibility timeout: taking an item moves its due time ahead, and the
 * holder keeps renewing that. If the holder dies, the item falls due again. The lease's id is a fencing token: a
 * holder's transaction commits only if the item still has that id, so work ends exactly once.
 */
export class Lease {
  private readonly ended: AbortController = new AbortController();
  private readonly serially: LimitFunction = pLimit(1);
  private readonly renewal: NodeJS.Timeout;

  private constructor(
    private readonly store: Store,
    readonly item: QueueItem,
    private readonly id: string,
    private readonly leaseMs: number,
    /** Counted from 1. Reset it after progress, so that long work is not given up for faults that lie far apart. */
    public attempt: number,
  ) {
    const renew = (): unknown => this.serially.activeCount > 0 || this.renew().catch(() => undefined);
    this.renewal = setInterval(renew, leaseMs / RENEWALS_PER_LEASE);
  }

  /** Takes the chosen owner's oldest due item, if there is one. An idle queue costs one read, and no write. */
  static async take(store: Store, wanted: Wanted, leaseMs: number): Promise<Lease | undefined> {
    for (let due; (due = await store.read((db) => findDue(db, wanted)));) {
      const { attempts, dueAtMs, ...subject } = due;
      const [item, leaseId] = [{ ...subject, queue: wanted.queue }, randomUUID()];
      const { numUpdatedRows } = await store.write((db) =>
        db
          .updateTable('queueItems')
          .set({ leaseId, attempts: attempts + 1, dueAtMs: timeIn(leaseMs) })
          .where((row) => row.and({ ...item, attempts, dueAtMs }))
          .executeTakeFirst(),
      );
      // Else another engine was quicker.
      if (numUpdatedRows > 0n) return new Lease(store, item, leaseId, leaseMs, attempts + 1);
    }
    return undefined;
  }

  /**
   * Leases work that a client brings and no consumer takes, such as a dictation: its item exists only while it is
   * leased. This replaces any earlier lease, so `admit` must lock the subject, and throw if that lease is still held.
   */
  static async claim(store: Store, item: QueueItem, leaseMs: number, admit: Change): Promise<Lease> {
    const { queue, subjectId } = item;
    const leaseId = randomUUID();
    await store.write(async (db, enqueue) => {
      await admit(db, enqueue);
      await revokeLease(db, queue, subjectId);
      await insertItem(db, item, { leaseId, attempts: 1, dueAtMs: timeIn(leaseMs) });
    });
    return new Lease(store, item, leaseId, leaseMs, 1);
  }

  /** Aborts when the work is no longer this holder's. */
  get signal(): AbortSignal {
    return this.ended.signal;
  }

  /**
   * Commits `change`, or rejects once the lease is lost. It retries through a database outage until `signal` aborts.
   */
  async write(change: Change, signal: AbortSignal): Promise<void> {
    await outwaitOutage(() => this.renew(change), signal);
    this.signal.throwIfAborted();
  }

  /**
   * Commits `change` and removes the item, or returns false if the lease was lost. If `change` returns `'requeue'`, the
   * item is due again as a new one. It retries through a database outage, which is cheaper than redoing the work.
   */
  async finish(change: Change, signal: AbortSignal): Promise<boolean> {
    const end: Change<ItemChanges | 'delete'> = async (db, enqueue) =>
      (await change(db, enqueue)) === 'requeue' ? { leaseId: null, attempts: 0, dueAtMs: Date.now() } : 'delete';
    const wasHeld = await outwaitOutage(() => this.commitIfHeld(end), signal);
    this.abandon();
    return wasHeld;
  }

  /** Like `finish` with no change, but it rejects at once during an outage, and the lease then goes on. */
  async release(): Promise<void> {
    await this.commitIfHeld(() => Promise.resolve('delete'));
    this.abandon();
  }

  /**
   * Releases the item until `delayMs` has passed. Pass `counts: false` when the work was not at fault. With `signal` it
   * retries through a database outage, since a lease that lapses always counts as an attempt.
   */
  postpone(delayMs: number, { counts, signal }: { counts: boolean; signal?: AbortSignal }): Promise<boolean> {
    const later = { leaseId: null, attempts: this.attempt - (counts ? 0 : 1), dueAtMs: timeIn(delayMs) };
    const release = (): Promise<boolean> => this.commitIfHeld(() => Promise.resolve(later));
    return pRetry(release, { ...OUTAGE_BACK_OFF, ...(signal ? { signal } : { retries: 2 }) }).finally(() =>
      this.abandon(),
    );
  }

  /** Stops renewing. An unfinished item falls due when the lease runs out. */
  abandon(): void {
    clearInterval(this.renewal);
    this.ended.abort();
  }

  private async renew(change?: Change): Promise<void> {
    const isHeld = await this.commitIfHeld(async (db, enqueue) => {
      await change?.(db, enqueue);
      return { attempts: this.attempt, dueAtMs: timeIn(this.leaseMs) };
    });
    if (!isHeld) this.abandon();
  }

  /** Locks the item last, in the same order as transactions that queue or delete its subject, to avoid a deadlock. */
  private commitIfHeld(change: Change<ItemChanges | 'delete'>): Promise<boolean> {
    const own = { queue: this.item.queue, subjectId: this.item.subjectId, leaseId: this.id };
    const commit: Change<boolean> = async (db, enqueue) => {
      const items = db.selectFrom('queueItems').select('leaseId');
      if (!(await items.where((row) => row.and(own)).executeTakeFirst())) return false;
      const changes = await change(db, enqueue);
      const { numAffectedRows } = await db.executeQuery(
        changes === 'delete'
          ? db.deleteFrom('queueItems').where((row) => row.and(own))
          : db
              .updateTable('queueItems')
              .set(changes)
              .where((row) => row.and(own)),
      );
      if (numAffectedRows) return true;
      throw new LeaseLost();
    };
    return this.serially(() => this.store.write(commit)).catch((error: unknown) => {
      if (error instanceof LeaseLost) return false;
      throw error;
    });
  }
}

async function findDue(
  db: Database,
  { queue, exceptIds = [], maxEarlierAttempts, chooseOwner = (owners): string | undefined => owners[0] }: Wanted,
): Promise<Pick<Tables['queueItems'], 'subjectId' | 'owner' | 'attempts' | 'dueAtMs'> | undefined> {
  let due = db.selectFrom('queueItems').where('queue', '=', queue).where('dueAtMs', '<=', Date.now());
  if (exceptIds.length > 0) due = due.where('subjectId', 'not in', exceptIds);
  if (maxEarlierAttempts !== undefined) due = due.where('attempts', '<=', maxEarlierAttempts);
  const owners = await due
    .select('owner')
    .groupBy('owner')
    .orderBy(({ fn }) => fn.min('dueAtMs'))
    .execute();
  const owner = chooseOwner(owners.map((row) => row.owner));
  if (owner === undefined) return undefined;
  const oldest = due.where('owner', '=', owner).orderBy('dueAtMs').limit(1);
  return oldest.select(['subjectId', 'owner', 'attempts', 'dueAtMs']).executeTakeFirst();
}

function timeIn(delayMs: number): number {
  return Math.round(Date.now() + delayMs);
}
