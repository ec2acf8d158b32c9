import { randomUUID } from 'node:crypto';
import { MS_PER_DAY } from '../../base/units.js';
import type { WebhookSender } from '../outgoing/webhook-sender.js';
import { consume, type ConsumerParts, type LeasedAttempt, retryPauseMs, type Work } from './consumer.js';
import { type Enqueue, outwaitOutage } from './queue.js';
import type { Database } from './tables.js';

const ATTEMPT_TIMEOUT_MS = 30_000;
/** Outlasts a weekend. */
const GIVE_UP_AFTER_MS = 3 * MS_PER_DAY;
/** Deliveries cost no CPU, and a few receivers that hang must not hold up the others. */
const CONCURRENCY = 16;

export interface Delivery {
  url: string;
  headers: Record<string, string>;
  /** JSON. */
  body: string;
  /** One of the `signers`. */
  signer?: string;
}

/** Functions that give a body's signature headers, by name. They are called again for each attempt. */
export type Signers = Partial<Record<string, (body: string) => Record<string, string>>>;

export interface DeliveryParts extends ConsumerParts {
  webhookSender: WebhookSender;
  signers?: Signers;
}

export async function addDelivery(
  db: Database,
  enqueue: Enqueue,
  { url, headers, body, signer }: Delivery,
  { owner, erasesJob = false, ...whole }: { owner: string; jobId?: string; encounterId?: string; erasesJob?: boolean },
): Promise<void> {
  const id = `msg_${randomUUID()}`;
  const call = { signer, url, headers: JSON.stringify(headers), body };
  const row = { id, ...whole, ...call, createdAtMs: Date.now(), erasesJob: Number(erasesJob) };
  await db.insertInto('deliveries').values(row).execute();
  await enqueue({ queue: 'deliveries', subjectId: id, owner });
}

/** Posts stored webhook calls until each is accepted. One may arrive twice, and then has the same `webhook-id`. */
export function deliver(parts: DeliveryParts, leaseMs: number): Promise<void> {
  const begin = (attempt: LeasedAttempt): Work => deliveryWork(parts, attempt);
  return consume(parts, { queue: 'deliveries', leaseMs, concurrency: CONCURRENCY, maxAttempts: Infinity, begin });
}

function deliveryWork({ store, webhookSender, signers, logger }: DeliveryParts, attempt: LeasedAttempt): Work {
  const { lease, signal, commitSignal } = attempt;
  const id = lease.item.subjectId;
  let jobId: string | undefined;
  const remove = (): Promise<void> => outwaitOutage(() => store.erase((db) => removeDelivery(db, id)), commitSignal);
  function giveUp(reason: string): Promise<void> {
    logger.error({ job: jobId, attempts: lease.attempt, reason }, 'webhook given up');
    return remove();
  }
  async function run(): Promise<unknown> {
    const delivery = await store.read((db) =>
      db.selectFrom('deliveries').selectAll().where('id', '=', id).executeTakeFirstOrThrow(),
    );
    const { body, signer, createdAtMs } = delivery;
    jobId = delivery.jobId ?? undefined;
    const to = { url: new URL(delivery.url), name: 'The webhook', timeoutMs: ATTEMPT_TIMEOUT_MS };
    const signature = signer === null ? {} : signers?.[signer]?.(body);
    const headers = { ...(JSON.parse(delivery.headers) as Delivery['headers']), ...signature, 'webhook-id': id };
    const refusal = await webhookSender.attempt(to, { id, body, headers, isRetry: lease.attempt > 1 }, signal);
    if (!refusal) return remove();
    if (refusal.isFinal || Date.now() >= createdAtMs + GIVE_UP_AFTER_MS) return giveUp(refusal.cause);
    return lease.postpone(retryPauseMs(lease, refusal.retryAfterMs), { counts: true });
  }
  return { run, giveUp };
}

/**
 * Deletes a delivery, and an ephemeral job with its last one. The job's files stay until they expire, since the call
 * may have held links to them.
 */
async function removeDelivery(db: Database, id: string): Promise<void> {
  const { jobId = null, erasesJob } =
    (await db.selectFrom('deliveries').select(['jobId', 'erasesJob']).where('id', '=', id).executeTakeFirst()) ?? {};
  // Locks the job, so that of two deliveries that end together, one sees that it is the last.
  if (erasesJob) await db.updateTable('jobs').set({ input: null }).where('id', '=', jobId).execute();
  await db.deleteFrom('deliveries').where('id', '=', id).execute();
  if (!erasesJob) return;
  const other = await db.selectFrom('deliveries').select('id').where('jobId', '=', jobId).executeTakeFirst();
  if (!other) await db.deleteFrom('jobs').where('id', '=', jobId).execute();
}
