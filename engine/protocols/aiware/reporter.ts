import type { ShutdownSignals } from '../../service/jobs/drain.js';
import type { Job } from '../../service/jobs/job.js';
import type { WebhookSender, Destination } from '../../service/outgoing/webhook-sender.js';
import { progressHeartbeat, type Heartbeat } from './heartbeat-messages.js';
import { HeartbeatTimer } from './heartbeat-timer.js';

/** A heartbeat is small, and the next one waits for it. */
const HEARTBEAT_TIMEOUT_MS = 5000;
/** The transcript of a long recording is some megabytes. */
const RESULT_TIMEOUT_MS = 30_000;
/** How long a message is retried for a chunk that has no `maxTTL`. */
const DEFAULT_RETRYING_MS = 600_000;
/** A closing heartbeat gets at least this, since it may have to tell that `maxTTL` has run out. */
const MIN_CLOSING_MS = 30_000;

export interface Callbacks {
  heartbeatUrl: URL;
  /** When `maxTTL` runs out, on the clock of `performance.now()`. */
  expiresAtMs?: number;
}

/** Calls one chunk's webhooks. It sends a `running` heartbeat each second, from its construction until it is closed. */
export class WebhookReporter {
  private readonly heartbeats: Destination;
  private readonly timer: HeartbeatTimer;

  constructor(
    private readonly webhookSender: WebhookSender,
    private readonly callbacks: Callbacks,
    private readonly job: Job,
    private readonly shutdown: ShutdownSignals,
  ) {
    this.heartbeats = { url: callbacks.heartbeatUrl, name: 'heartbeatWebhook', timeoutMs: HEARTBEAT_TIMEOUT_MS };
    this.timer = new HeartbeatTimer(() =>
      webhookSender.sendOnce(this.heartbeats, progressHeartbeat('running', job), shutdown.work),
    );
  }

  get completion(): Heartbeat {
    return progressHeartbeat('complete', this.job);
  }

  /** Heartbeats go on meanwhile, so that the chunk stays claimed. */
  deliverResult(url: URL, result: object): Promise<void> {
    const to = { url, name: 'resultWebhook', timeoutMs: RESULT_TIMEOUT_MS };
    return this.webhookSender.deliver(to, result, this.deadlineMs(), this.shutdown.work);
  }

  /** Sends an asynchronous chunk's closing heartbeat, and returns whether the receiver accepted it. */
  async close(heartbeat: Heartbeat): Promise<boolean> {
    await this.timer.stop();
    const deadlineMs = Math.max(this.deadlineMs(), performance.now() + MIN_CLOSING_MS);
    return this.webhookSender.deliver(this.heartbeats, heartbeat, deadlineMs, this.shutdown.reporting).then(
      () => true,
      () => false,
    );
  }

  /**
   * Closes a synchronous chunk. The heartbeat is not retried, since a late one could be taken for the toolkit's next
   * attempt.
   */
  async closeSynchronous(heartbeat?: Heartbeat): Promise<void> {
    await this.timer.stop();
    if (heartbeat && this.timer.hasFired)
      await this.webhookSender.sendOnce(this.heartbeats, heartbeat, this.shutdown.reporting);
  }

  private deadlineMs(): number {
    return this.callbacks.expiresAtMs ?? performance.now() + DEFAULT_RETRYING_MS;
  }
}
