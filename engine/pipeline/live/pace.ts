/** A sender may be this far ahead of the clock, as after a reconnect, and still count as live. */
const MAX_LIVE_LEAD_MS = 30_000;
/** A greater lead is forgotten, so that a speaker who goes on after a backlog is live again within ten seconds. */
const MAX_COUNTED_LEAD_MS = 40_000;
/** Anything slower than this many times real time uses up its lead. A speaker must, and so catches up. */
const MAX_LIVE_SPEED = 2;

/** Tells someone who is speaking from a recording that is sent faster than it was spoken. A leaky bucket. */
export class Pace {
  private leadMs: number = 0;
  private lastAtMs: number = -Infinity;

  get isLive(): boolean {
    return this.leadMs <= MAX_LIVE_LEAD_MS;
  }

  add(audioMs: number, atMs: number = performance.now()): void {
    const leftMs = Math.max(0, this.leadMs - MAX_LIVE_SPEED * (atMs - this.lastAtMs));
    [this.leadMs, this.lastAtMs] = [Math.min(MAX_COUNTED_LEAD_MS, leftMs + audioMs), atMs];
  }
}
