/** A signal for one piece of work, which aborts with `reason` once `ms` have passed without a `refresh`. */
export class IdleTimeout {
  private readonly controller: AbortController = new AbortController();
  private readonly timer: NodeJS.Timeout;
  /** It also aborts with the caller's signal, and at `end`. */
  readonly signal: AbortSignal = this.controller.signal;

  constructor(
    ms: number,
    reason: Error,
    private readonly callerSignal?: AbortSignal,
  ) {
    this.timer = setTimeout(() => this.controller.abort(reason), ms);
    // Not `AbortSignal.any`, which on Node 20 keeps a trace of every request for as long as the caller's signal lives.
    callerSignal?.addEventListener('abort', this.end);
    if (callerSignal?.aborted) this.end();
  }

  refresh(): void {
    this.timer.refresh();
  }

  /** Stops the timer, and whatever still runs under the signal. */
  readonly end = (): void => {
    clearTimeout(this.timer);
    this.callerSignal?.removeEventListener('abort', this.end);
    this.controller.abort();
  };
}
