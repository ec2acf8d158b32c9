import { ChunkscribeError } from '../../base/errors.js';

/** A finished chunk holds only its transcript, so many more can wait for their receiver than for a worker. */
const HELD_PER_QUEUE_SLOT = 8;

/** Counts the asynchronous chunks whose work is over and whose receiver has yet to take the outcome. */
export class Outbox {
  private heldCount: number = 0;
  private readonly capacity: number;

  constructor(maxQueueDepth: number) {
    this.capacity = HELD_PER_QUEUE_SLOT * maxQueueDepth;
  }

  get isFull(): boolean {
    return this.heldCount >= this.capacity;
  }

  requireRoom(): void {
    if (!this.isFull) return;
    const limit = `${this.capacity} chunks (${HELD_PER_QUEUE_SLOT} times ENGINE_MAX_QUEUE)`;
    throw new ChunkscribeError(
      'busy',
      `The limit of ${limit} waiting for their webhooks is reached. Try again shortly.`,
    );
  }

  /** Never refuses, since a chunk that was accepted must be delivered. */
  async hold(delivery: () => Promise<void>): Promise<void> {
    this.heldCount++;
    try {
      await delivery();
    } finally {
      this.heldCount--;
    }
  }
}
