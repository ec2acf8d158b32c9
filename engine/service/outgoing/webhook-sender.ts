import { createHmac, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pRetry from 'p-retry';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { jsonInTicks } from '../../base/ticks.js';
import type { Outgoing } from './outgoing.js';

const FIRST_PAUSE_MS = 250;
/** Short enough to find a receiver that came back well within aiWARE's 90 s. */
const LONGEST_PAUSE_MS = 15_000;
/** In the Standard Webhooks scheme, a receiver asks for no more messages with this status. */
const GONE_STATUS = 410;

/** Where one kind of message goes. */
export interface Destination {
  url: URL;
  /** What messages call it. */
  name: string;
  /** How long one attempt may take. */
  timeoutMs: number;
}

/** One attempt at a message. Its id is the same in all of them. */
interface Call {
  id: string;
  body: string;
  headers?: Record<string, string>;
  isRetry?: boolean;
}

interface Refusal {
  cause: string;
  retryAfterMs?: number;
  isFinal?: boolean;
}

/** Posts JSON to a caller's webhooks, signed by the Standard Webhooks scheme when there is a secret. */
export class WebhookSender {
  private readonly key?: Buffer;
  private readonly gone: WeakMap<Destination, Refusal> = new WeakMap();

  constructor(
    private readonly outgoing: Outgoing,
    secret: string | undefined,
    private readonly onRetry: () => void,
  ) {
    if (secret !== undefined) this.key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  }

  /** Tells whether the message was accepted. */
  async sendOnce(to: Destination, message: object, signal: AbortSignal): Promise<boolean> {
    return (await this.attempt(to, { id: newId(), body: JSON.stringify(message) }, signal)) === undefined;
  }

  /**
   * Tries until the message is accepted. No attempt but the first starts after `deadlineMs`, on the clock of
   * `performance.now()`. Rejects with the last refusal, or with the signal's reason.
   */
  async deliver(to: Destination, message: object, deadlineMs: number, signal: AbortSignal): Promise<void> {
    const id = newId();
    const body = (await jsonInTicks(message)).toString();
    let refusal: Refusal | undefined;
    let retryAtMs = 0;
    const attempt = async (attemptNumber: number): Promise<void> => {
      // Retry-After runs alongside the back-off, so the longer of the two counts.
      const waitMs = Math.ceil(retryAtMs - performance.now());
      if (waitMs > 0) await sleep(waitMs, undefined, { signal }).catch(() => signal.throwIfAborted());
      refusal = await this.attempt(to, { id, body, isRetry: attemptNumber > 1 }, signal);
      if (!refusal) return;
      signal.throwIfAborted();
      retryAtMs = performance.now() + (refusal.retryAfterMs ?? 0);
      throw new ChunkscribeError('delivery_failed', `Gave up on the delivery. ${refusal.cause}`);
    };
    // Jitter spreads the retries after an outage. p-retry's `randomize` has no effect once the longest pause is
    // reached.
    const jitter = 1 - Math.random() / 4;
    await pRetry(attempt, {
      retries: Infinity,
      minTimeout: jitter * FIRST_PAUSE_MS,
      maxTimeout: jitter * LONGEST_PAUSE_MS,
      maxRetryTime: Math.max(0, deadlineMs - performance.now()),
      shouldRetry: () => !refusal?.isFinal && retryAtMs < deadlineMs,
      signal,
    });
  }

  /** Undefined when the message was accepted. */
  async attempt(to: Destination, call: Call, signal: AbortSignal): Promise<Refusal | undefined> {
    const { url, name, timeoutMs } = to;
    const { id, body } = call;
    if (call.isRetry) this.onRetry();
    if (this.gone.has(to)) return this.gone.get(to);
    try {
      const headers = { ...call.headers, 'content-type': 'application/json', ...this.signature(id, body) };
      const { status, retryAfterMs } = await this.outgoing.post(url, body, { name, headers, signal, timeoutMs });
      if (status >= 200 && status < 300) return undefined;
      const refusal = {
        cause: `${name} at ${url.host} answered ${status}.`,
        retryAfterMs,
        isFinal: status === GONE_STATUS,
      };
      if (refusal.isFinal) this.gone.set(to, refusal);
      return refusal;
    } catch (error) {
      return {
        cause: messageOf(error),
        isFinal: error instanceof ChunkscribeError && error.code === 'url_not_allowed',
      };
    }
  }

  /** Made anew for each attempt, because receivers refuse an old timestamp. */
  private signature(id: string, body: string): Record<string, string> {
    if (!this.key) return {};
    const timestamp = String(Math.floor(Date.now() / 1000));
    // The scheme's own library hashes in JavaScript, which blocks the thread for over 100 ms on a long transcript.
    const digest = createHmac('sha256', this.key).update(`${id}.${timestamp}.`).update(body).digest('base64');
    return {
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${digest}`,
    };
  }
}

function newId(): string {
  return `msg_${randomUUID()}`;
}
