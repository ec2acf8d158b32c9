import type { AionSeries } from '../../formats/aion/words.js';
import { acceptanceSchema } from '../../protocols/aiware/schemas.js';
import type { Span } from './cutting.js';
import { describeReply, excerptOf, type Reply } from './engine-client.js';
import { check, readHeartbeat, readObject, readResult, type OnBreach } from './messages.js';
import { readOutput } from './output.js';
import type { Mailbox } from './receiver.js';
import type { Task } from './task.js';

/** Heartbeats are due each second. Five missed ones are more than a busy machine explains. */
const MAX_HEARTBEAT_GAP_MS = 5000;

type TimerName = 'silence' | 'ttl' | 'heartbeat' | 'estimate';

export type AttemptOutcome =
  | { kind: 'transcribed'; output: AionSeries; by: 'reply' | 'webhook' }
  | { kind: 'ignored' }
  /** Only a `refused` chunk is sent again. */
  | { kind: 'refused' | 'failed'; cause: string };

/**
 * One attempt at a chunk: it checks the engine's reply and webhook calls against the contract. Those use separate
 * connections, so a fast engine's result may arrive before its acceptance.
 */
export class Attempt implements Mailbox {
  readonly outcome: Promise<AttemptOutcome>;
  private resolve!: (outcome: AttemptOutcome) => void;
  private finalOutcome?: AttemptOutcome;
  private readonly timers: Map<TimerName, NodeJS.Timeout> = new Map();
  private isAccepted: boolean = false;
  private delivered?: AttemptOutcome;
  private closing?: { failure?: string };

  constructor(
    private readonly chunk: Span & { context: string },
    public media: Blob | undefined,
    private readonly task: Task,
    readonly breach: OnBreach,
    private readonly onHeartbeat: () => void,
  ) {
    this.outcome = new Promise((resolve) => (this.resolve = resolve));
    this.setTimer('ttl', task.maxTtlMs, () => {
      this.breach(`There was no outcome within the maxTTL of ${task.maxTtlMs / 1000} s.`);
      this.end({ kind: 'failed', cause: 'its time ran out' });
    });
    this.restartIdleTimers();
  }

  reply(reply: Reply): void {
    if (this.finalOutcome) return;
    if (reply.status === 204) return this.end({ kind: 'ignored' });
    if (reply.status !== 200) {
      if (reply.status < 300)
        this.breach(`The reply's status is ${reply.status}, which the toolkit takes for a failure.`);
      return this.end({ kind: 'refused', cause: describeReply(reply) });
    }
    const body = readObject(reply.body, 'The reply', this.breach);
    if (body && 'estimatedProcessingTimeInSeconds' in body && !('series' in body)) return this.accept(body);
    this.end(this.outcomeOf(body, 'reply'));
    this.checkAfterReply();
  }

  heartbeat(body: string): void {
    const { status, failureReason, failureMsg } = readHeartbeat(body, this.breach) ?? {};
    this.onHeartbeat();
    this.restartIdleTimers();
    if (this.closing && status === 'running') this.breach('A "running" heartbeat came after the closing one.');
    if (this.closing || (status !== 'complete' && status !== 'failed')) return;
    const reasons = [failureReason, failureMsg].filter((text) => typeof text === 'string' && text !== '');
    this.closing = status === 'failed' ? { failure: excerptOf(reasons.join(': ')) || 'no reason was given' } : {};
    this.review();
  }

  result(body: string): void {
    if (this.delivered) return this.breach('A second result came after the first was accepted.');
    if (this.closing) this.breach('The closing heartbeat came before the result.');
    this.delivered = this.outcomeOf(readResult(body, this.chunk, this.breach), 'webhook');
    this.restartIdleTimers();
    this.review();
  }

  /** The first outcome stands. */
  end(outcome: AttemptOutcome): void {
    this.finalOutcome ??= outcome;
    this.media = undefined;
    for (const timer of this.timers.values()) clearTimeout(timer);
    this.resolve(outcome);
  }

  private accept(body: Record<string, unknown>): void {
    check(acceptanceSchema, body, 'The reply', this.breach);
    if (this.task.mode === 'sync') {
      this.breach('The reply is asynchronous, though no resultWebhook was offered.');
      return this.end({ kind: 'failed', cause: 'the engine needs --mode async' });
    }
    this.isAccepted = true;
    const seconds = acceptanceSchema.safeParse(body).data?.estimatedProcessingTimeInSeconds ?? Infinity;
    if (seconds * 1000 < this.task.maxTtlMs) {
      this.setTimer('estimate', seconds * 1000, () => {
        if (!this.delivered) this.breach(`There was no result within the engine's own estimate of ${seconds} s.`);
      });
    }
    this.restartIdleTimers();
    this.review();
  }

  private review(): void {
    if (!this.isAccepted) return this.checkAfterReply();
    if (this.closing?.failure !== undefined) this.end({ kind: 'failed', cause: this.closing.failure });
    else if (this.closing && this.delivered) this.end(this.delivered);
  }

  private checkAfterReply(): void {
    if (this.finalOutcome?.kind !== 'transcribed') return;
    if (this.delivered) this.breach('A result came by webhook as well as in the reply.');
    if (this.closing?.failure !== undefined) this.breach('A "failed" heartbeat went with a reply of 200.');
  }

  private restartIdleTimers(): void {
    const { silenceMs } = this.task;
    this.setTimer('silence', silenceMs, () => {
      if (this.isAccepted && (this.delivered ?? this.closing)) return this.onMissedHeartbeat();
      this.breach(`The engine was silent for ${silenceMs / 1000} s, so the chunk goes back to the queue.`);
      this.end({ kind: 'refused', cause: 'silence' });
    });
    if (this.isAccepted) this.setTimer('heartbeat', MAX_HEARTBEAT_GAP_MS, () => this.onMissedHeartbeat());
  }

  private onMissedHeartbeat(): void {
    if (this.delivered) {
      this.breach('No "complete" heartbeat followed the result.');
      this.end(this.delivered);
    } else if (this.closing) {
      this.breach('A "complete" heartbeat came without a result.');
      this.end({ kind: 'failed', cause: 'no result came' });
    } else {
      this.breach(
        `No heartbeat came for ${MAX_HEARTBEAT_GAP_MS / 1000} s, and one is due each second. (Can the engine reach --webhook-url?)`,
      );
    }
  }

  private outcomeOf(aion: unknown, by: 'reply' | 'webhook'): AttemptOutcome {
    const output = aion === undefined && by === 'reply' ? undefined : readOutput(aion, this.chunk, this.breach);
    return output ? { kind: 'transcribed', output, by } : { kind: 'failed', cause: 'its output is no transcript' };
  }

  private setTimer(name: TimerName, ms: number, onTimeout: () => void): void {
    clearTimeout(this.timers.get(name));
    if (!this.finalOutcome) this.timers.set(name, setTimeout(onTimeout, ms));
  }
}
