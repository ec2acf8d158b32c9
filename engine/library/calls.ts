import { ChunkscribeError } from '../base/errors.js';
import { closeSource, type Source } from './sources.js';

/** One call of a recogniser's method. `end` must be called on success and on failure. */
export interface Call {
  signal: AbortSignal;
  abort: (reason: unknown) => void;
  end: () => void;
}

/** Gives each call its own signal, since Node 20 never frees what `AbortSignal.any` derives from a lasting one. */
export class Calls {
  private readonly underWay: Set<AbortController> = new Set();
  private closing?: Error;

  /** The call aborts with the caller's signal, and at `close`. Its end closes the sources that are streams. */
  start(callerSignal: AbortSignal | undefined, sources: readonly Source[]): Call {
    const controller = new AbortController();
    const onAbort = (): void => controller.abort(callerSignal?.reason);
    callerSignal?.addEventListener('abort', onAbort);
    if (callerSignal?.aborted) onAbort();
    if (this.closing) controller.abort(this.closing);
    this.underWay.add(controller);
    return {
      signal: controller.signal,
      abort: (reason): void => controller.abort(reason),
      end: (): void => {
        callerSignal?.removeEventListener('abort', onAbort);
        this.underWay.delete(controller);
        sources.forEach(closeSource);
      },
    };
  }

  close(): void {
    this.closing ??= new ChunkscribeError('worker_failed', 'The recogniser was closed.');
    for (const controller of this.underWay) controller.abort(this.closing);
  }
}
