const HEARTBEAT_INTERVAL_MS = 1000;

/** Calls `beat` each second, but never while the last call is still out, so that a slow receiver gets no pile. */
export class Pulse {
  hasBeaten: boolean = false;
  private readonly timer: NodeJS.Timeout = setInterval(() => this.beatNow(), HEARTBEAT_INTERVAL_MS);
  private outstanding?: Promise<unknown>;

  /** `beat` must not reject. */
  constructor(private readonly beat: () => Promise<unknown>) {}

  private beatNow(): void {
    this.hasBeaten = true;
    this.outstanding ??= this.beat().finally(() => (this.outstanding = undefined));
  }

  /** Waits for the last beat, which could otherwise arrive after a closing message. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.outstanding;
  }
}
