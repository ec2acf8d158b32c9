import { randomUUID } from 'node:crypto';
import { MS_PER_DAY, MS_PER_HOUR } from '../../base/units.js';
import type { WebhookSender } from '../outgoing/webhook-sender.js';
import type { Queues } from './backend.js';
import { Consumer, type ConsumerParts } from './consumer.js';
import { enqueue, type Lease } from './leases.js';
import type { Database, Tables } from './tables.js';

const ATTEMPT_TIMEOUT_MS = 30_000;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = MS_PER_HOUR / 4;
/** Outlasts a weekend. */
const GIVE_UP_AFTER_MS = 3 * MS_PER_DAY;
/** They cost no CPU, and a few receivers that hang must not hold up the others. */
const CONCURRENCY = 16;

export interface Delivery {
  url: string;
  headers: Record<string, string>;
  /** JSON. */
  body: string;
  /** One of the `signers`. */
  signer?: string;
}

/** By name, each gives the headers that sign a body. They are made anew for each attempt. */
export type Signers = Partial<Record<string, (body: string) => Record<string, string>>>;

export async function addDelivery(
  db: Database,
  queues: Queues,
  { url, headers, body, signer }: Delivery,
  { erasesJob = false, ...whole }: { jobId?: string; encounterId?: string; erasesJob?: boolean },
): Promise<void> {
  const id = `msg_${randomUUID()}`;
  const row = {
    id,
    ...whole,
    signer,
    createdAtMs: Date.now(),
    erasesJob: Number(erasesJob),
    url,
    headers: JSON.stringify(headers),
    body,
  };
  await db.insertInto('deliveries').values(row).execute();
  await enqueue(db, queues, 'deliveries', id);
}

/** Posts stored webhook calls until each is accepted. One may arrive twice, and then has the same `webhook-id`. */
export class Deliveries {
  readonly consumer: Consumer;

  constructor(private readonly parts: ConsumerParts & { webhookSender: WebhookSender; signers?: Signers }) {
    this.consumer = new Consumer(parts);
  }

  run(leaseMs: number): Promise<void> {
    return this.consumer.run({
      queue: 'deliveries',
      leaseMs,
      concurrency: CONCURRENCY,
      table: 'deliveries',
      work: (lease, shutdown) => this.attempt(lease, shutdown.work),
    });
  }

  private async attempt(lease: Lease, shutdown: AbortSignal): Promise<void> {
    const { store, webhookSender, logger } = this.parts;
    const delivery = await store.read((db) =>
      db.selectFrom('deliveries').selectAll().where('id', '=', lease.subjectId).executeTakeFirst(),
    );
    if (!delivery) return void (await lease.finish(() => Promise.resolve(), shutdown));

    const { id, jobId, body, createdAtMs } = delivery;
    const to = { url: new URL(delivery.url), name: 'The webhook', timeoutMs: ATTEMPT_TIMEOUT_MS };
    const signature = delivery.signer === null ? {} : this.parts.signers?.[delivery.signer]?.(body);
    const headers = { ...(JSON.parse(delivery.headers) as Delivery['headers']), ...signature, 'webhook-id': id };
    const call = { id, body, headers, isRetry: lease.attempt > 1 };
    const refusal = await webhookSender.attempt(to, call, AbortSignal.any([lease.signal, shutdown]));
    if (refusal && !refusal.isFinal && Date.now() < createdAtMs + GIVE_UP_AFTER_MS) {
      // So that the calls held during an outage do not all come back at once.
      const pauseMs = FIRST_PAUSE_MS * 2 ** (lease.attempt - 1) * (1 - Math.random() / 4);
      return lease.postpone(Math.min(Math.max(pauseMs, refusal.retryAfterMs ?? 0), LONGEST_PAUSE_MS), { counts: true });
    }
    if (refusal)
      logger.error({ job: jobId ?? undefined, attempts: lease.attempt, reason: refusal.cause }, 'webhook given up');
    await lease.finish((db) => removeDelivery(db, delivery), shutdown);
  }
}

/** An erased job's files stay until they expire, since the call may have held links to them. */
async function removeDelivery(db: Database, { id, jobId, erasesJob }: Tables['deliveries']): Promise<void> {
  // Locks the job, so that of two deliveries that end together, one sees that it is the last.
  if (erasesJob) await db.updateTable('jobs').set({ input: null }).where('id', '=', jobId).execute();
  await db.deleteFrom('deliveries').where('id', '=', id).execute();
  if (!erasesJob) return;
  const other = await db.selectFrom('deliveries').select('id').where('jobId', '=', jobId).executeTakeFirst();
  if (!other) await db.deleteFrom('jobs').where('id', '=', jobId).execute();
}
