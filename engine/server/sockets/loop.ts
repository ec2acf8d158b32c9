import { once } from 'node:events';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { ChunkscribeError } from '../../base/errors.js';
import { ownTick } from '../../base/ticks.js';
import { BYTES_PER_MB } from '../../base/units.js';
import type { Drain, ShutdownSignals } from '../../service/jobs/drain.js';
import { logUnexpected } from '../../service/unexpected.js';

export const CLOSE_CODES = { normal: 1000, policyViolation: 1008, internalError: 1011, tryAgainLater: 1013 };

/**
 * How long a socket is still read in a shutdown. It covers many round trips, but keeps a dead or far-ahead sender from
 * using up the grace period.
 */
const SHUTDOWN_READING_MS = 3000;
/** Back-pressure: with this much unsent, which is hours of transcripts, the socket is no longer read. */
const MAX_BACKLOG_BYTES = 4 * BYTES_PER_MB;
/** The payload of `wrapUp`'s ping, which tells its pong from those of the liveness pings. */
const LAST_PING = Buffer.from('end');

export interface SocketContext {
  drain: Drain;
  logger: Logger;
}

/** The last messages of a socket, and how it is closed. */
export interface Farewell {
  messages: object[];
  code: number;
  reason?: string;
}

/** A protocol's side of one socket. A method that throws fails the socket, and `finish` and `farewell` still follow. */
export interface SocketHandler {
  /** Runs before the first message is handled. */
  start?(): Promise<void> | void;
  /** Gets one message at a time. After it throws, it gets no other, so audio is never taken after a gap. */
  receive(data: Buffer, isBinary: boolean): Promise<void> | void;
  /** Gets the messages that come after `end()`, which are otherwise dropped. */
  receiveLate?(data: Buffer, isBinary: boolean): void;
  /** The connection has closed, perhaps while `receive` is pending. */
  onClose?(): void;
  /** Runs after the last message, however the socket ends. The signal aborts when a shutdown's grace period is over. */
  finish(shutdown: AbortSignal): Promise<void>;
  /** Chooses the closing messages and code. `error` is the first failure, if any. */
  farewell(error?: unknown): Farewell;
}

/**
 * Runs one socket from its opening to its close. The socket is not read while a message is being handled, so TCP holds
 * back a fast sender. Pausing alone would not keep the order, since what was already read is still delivered.
 */
export class SocketLoop {
  /** The first failure. */
  error?: unknown;
  private readonly serially: LimitFunction = pLimit(1);
  private readonly reading: AbortController = new AbortController();
  private readonly stopped: Promise<unknown> = once(this.reading.signal, 'abort');
  private outcome?: 'ended' | 'broken';
  private isHandling: boolean = false;
  private isWrappingUp: boolean = false;
  private silence?: NodeJS.Timeout;
  /** Settles when every message sent so far has left the process. */
  private sent?: Promise<unknown>;

  constructor(
    private readonly socket: WebSocket,
    private readonly context: SocketContext,
  ) {}

  get isOpen(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  /** The peer has yet to read earlier messages, so those that can be skipped or put off should be. */
  get isBacklogged(): boolean {
    return this.socket.bufferedAmount > 0;
  }

  /** Resolves when the close has been sent, and never rejects. A shutdown waits for it. */
  run(handler: SocketHandler): Promise<void> {
    const onStopping = (): void =>
      this.wrapUp(SHUTDOWN_READING_MS, new ChunkscribeError('stopping', 'The engine is shutting down.'));
    return this.context.drain.track((shutdown) => this.serve(handler, shutdown), onStopping);
  }

  send(message: object): void {
    if (this.isOpen) this.sent = new Promise((resolve) => this.socket.send(JSON.stringify(message), resolve));
  }

  /** Call it from `receive`, for a message after which no other counts. */
  end(): void {
    this.outcome ??= 'ended';
    this.stop();
  }

  /** Takes no new message. Those that have been read are still handled. */
  stop(error?: unknown): void {
    if (error !== undefined) logUnexpected(this.context.logger, error, 'socket failed');
    this.error ??= error;
    clearTimeout(this.silence);
    this.reading.abort();
  }

  /**
   * Stops once everything that the peer has sent so far is handled, or after `limitMs`. A ping marks that point, since
   * its pong comes behind those messages.
   */
  wrapUp(limitMs: number, error?: unknown): void {
    if (this.reading.signal.aborted || this.isWrappingUp) return;
    this.isWrappingUp = true;
    const stop = (): unknown => this.reading.signal.aborted || this.stop(error);
    if (Number.isFinite(limitMs)) setTimeout(stop, limitMs).unref();
    this.socket.on('pong', (data) => data.equals(LAST_PING) && void this.enqueue(stop)).ping(LAST_PING);
  }

  /**
   * An idle timeout: stops with `error` unless this is called again in time. Time spent handling a message does not
   * count.
   */
  expectWithin(limitMs: number, error?: unknown): void {
    clearTimeout(this.silence);
    if (this.reading.signal.aborted || !Number.isFinite(limitMs)) return;
    this.silence = setTimeout(() => (this.isHandling ? this.silence?.refresh() : this.stop(error)), limitMs);
  }

  private async serve(handler: SocketHandler, { work, reporting }: ShutdownSignals): Promise<void> {
    this.socket.on('message', (data: Buffer, isBinary) => {
      if (this.reading.signal.aborted && !(this.outcome === 'ended' && handler.receiveLate)) return;
      void this.enqueue(() => (this.outcome ? handler.receiveLate?.(data, isBinary) : handler.receive(data, isBinary)));
    });
    this.socket.on('close', () => {
      this.stop();
      handler.onClose?.();
    });
    void this.enqueue(() => handler.start?.());

    const finished = this.stopped
      .then(() => this.enqueue(() => undefined))
      .then(() => handler.finish(work))
      .catch((error: unknown) => this.stop(error));
    // A store outage must not keep the client from getting its close before the process exits.
    await Promise.race([finished, once(reporting, 'abort').then(() => this.stop(reporting.reason))]);
    const { messages, code, reason } = handler.farewell(this.error);
    for (const message of messages) this.send(message);
    this.socket.close(code, reason);
  }

  /** Never rejects. */
  private enqueue(step: () => unknown): Promise<void> {
    this.socket.pause();
    return this.serially(async () => {
      // One read can bring thousands of small messages.
      await ownTick();
      this.isHandling = true;
      try {
        if (this.outcome !== 'broken') await step();
      } catch (error) {
        this.outcome = 'broken';
        this.stop(error);
      }
      this.isHandling = false;
      if (this.socket.bufferedAmount > MAX_BACKLOG_BYTES) await Promise.race([this.sent, this.stopped]);
      if (this.serially.pendingCount === 0) this.socket.resume();
    });
  }
}
