const HEARTBEAT_INTERVAL_MS = 1000;

/**
 * Calls `send` each second, but skips a beat while the last call is pending, so that calls to a slow receiver do not
 * pile up.
 */
export class HeartbeatTimer {
  hasFired: boolean = false;
  private readonly timer: NodeJS.Timeout = setInterval(() => this.fire(), HEARTBEAT_INTERVAL_MS);
  private outstanding?: Promise<unknown>;

  /** `send` must not reject. */
  constructor(private readonly send: () => Promise<unknown>) {}

  private fire(): void {
    this.hasFired = true;
    this.outstanding ??= this.send().finally(() => (this.outstanding = undefined));
  }

  /** Waits for the last heartbeat, which could otherwise arrive after a closing message. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.outstanding;
  }
}
