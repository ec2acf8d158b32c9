import { ChunkscribeError, type ErrorCode } from '../../base/errors.js';
import { LINK_LOCAL_CODE } from './destinations.js';

const CONNECTION_FAILURES: Partial<Record<string, { code: ErrorCode; reason: string }>> = {
  [LINK_LOCAL_CODE]: { code: 'url_not_allowed', reason: 'it leads to a link-local address' },
  ENOTFOUND: { code: 'url_not_found', reason: 'the host name is unknown' },
  ECONNREFUSED: { code: 'url_connection_refused', reason: 'the connection was refused' },
  ETIMEDOUT: { code: 'url_timeout', reason: 'the connection timed out' },
};

/** Why an outgoing request failed, as the end of a sentence. */
export class Setback extends Error {
  constructor(
    readonly code: ErrorCode,
    readonly reason: string,
  ) {
    super(reason);
  }
}

/** A signal that aborts with the caller's, or with a `Setback` once `ms` have passed since it was last renewed. */
export class Patience {
  private readonly controller: AbortController = new AbortController();
  private readonly timer: NodeJS.Timeout;
  readonly signal: AbortSignal = this.controller.signal;

  constructor(
    ms: number,
    reason: string,
    private readonly callerSignal?: AbortSignal,
  ) {
    this.timer = setTimeout(() => this.controller.abort(new Setback('url_timeout', reason)), ms);
    // Not `AbortSignal.any`, which on Node 20 keeps a trace of every request for as long as the caller's signal lives.
    callerSignal?.addEventListener('abort', this.cancel);
    if (callerSignal?.aborted) this.cancel();
  }

  renew(): void {
    this.timer.refresh();
  }

  end(): void {
    clearTimeout(this.timer);
    this.callerSignal?.removeEventListener('abort', this.cancel);
  }

  private readonly cancel = (): void => this.controller.abort();
}

/** `attempt` starts the message. Of a library's error only the code is passed on, since its text may quote the URL. */
export function explain(error: unknown, attempt: string): ChunkscribeError {
  if (error instanceof ChunkscribeError) return error;
  const systemCode = (error as NodeJS.ErrnoException).code ?? 'no reason given';
  const known = error instanceof Setback ? error : CONNECTION_FAILURES[systemCode];
  const reason = known?.reason ?? `the connection failed (${systemCode})`;
  return new ChunkscribeError(known?.code ?? 'fetch_failed', `${attempt}: ${reason}.`);
}
