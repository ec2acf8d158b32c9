import pLimit, { type LimitFunction } from 'p-limit';
import type { WebSocket } from 'ws';

/**
 * Runs the work that a socket's messages bring, one step at a time. The socket is not read while a step is pending, so
 * TCP holds back a fast sender. Pausing alone would not keep the order: what was already read is still delivered.
 */
export class InboundQueue {
  private readonly serially: LimitFunction = pLimit(1);

  constructor(private readonly socket: WebSocket) {}

  /** `step` must not reject. */
  add(step: () => Promise<void>): void {
    void this.run(step);
  }

  /** Resolves when every step added so far has ended. */
  drained(): Promise<void> {
    return this.run(() => Promise.resolve());
  }

  private run(step: () => Promise<void>): Promise<void> {
    this.socket.pause();
    return this.serially(async () => {
      await step();
      if (this.serially.pendingCount === 0) this.socket.resume();
    });
  }
}
