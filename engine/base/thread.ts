import { once } from 'node:events';
import { join } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import pLimit, { type LimitFunction } from 'p-limit';
import { unlessAborted } from './abort.js';
import { ChunkscribeError } from './errors.js';
import { PACKAGE_ROOT } from './package-root.js';
import { mapSlicesInTicks } from './ticks.js';

const BUILD_PATH = join(PACKAGE_ROOT, 'dist');

export type ThreadMessage = unknown[] | { name: string; rest: unknown };

/** A call that exceeds a limit ends the thread, and fails with `too_large`. */
export interface ThreadLimits {
  heapMb?: number;
  callMs?: number;
}

/** Runs a module's functions in a thread, one call at a time, for work that cannot be cut into slices. */
export class ModuleThread {
  private readonly oneAtATime: LimitFunction = pLimit(1);
  private thread?: Thread;
  private idleTimer?: NodeJS.Timeout;

  /** `module` is a path from the root of the build. The thread ends, and frees its heap, after `idleMs` without a call. */
  constructor(
    private readonly module: string,
    private readonly idleMs: number = 0,
    private readonly limits: ThreadLimits = {},
  ) {}

  /** The module must export `work` under its own name. */
  call<Item, Rest, Result>(
    work: (items: Item[], rest: Rest) => Result | Promise<Result>,
    items: readonly Item[],
    rest: Rest,
  ): Promise<Result> {
    return this.callByName(work.name, items, rest);
  }

  /** For a module that only the thread is to load. An abort ends the thread, if the call has started. */
  callByName<Result>(
    name: string,
    items: readonly unknown[],
    rest: unknown,
    signal: AbortSignal = new AbortController().signal,
  ): Promise<Result> {
    const { heapMb, callMs } = this.limits;
    const called = this.oneAtATime(async () => {
      signal.throwIfAborted();
      const expiry = new AbortController();
      const timer =
        callMs === undefined ? undefined : setTimeout(() => expiry.abort(overLimit(`${callMs / 1000} s`)), callMs);
      clearTimeout(this.idleTimer);
      const thread = (this.thread ??= this.start());
      const send = (message: ThreadMessage): [] => {
        thread.postMessage(message);
        return [];
      };
      thread.ref();
      const answered = Promise.all([
        once(thread, 'message') as Promise<[Result]>,
        mapSlicesInTicks(items, send).then(() => send({ name, rest })),
      ]);
      try {
        const [[result]] = await unlessAborted(unlessAborted(answered, expiry.signal), signal);
        thread.unref();
        this.idleTimer = setTimeout(() => this.end(), this.idleMs).unref();
        return result;
      } catch (error) {
        this.end();
        const isOutOfMemory = (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_WORKER_OUT_OF_MEMORY';
        throw isOutOfMemory && heapMb ? overLimit(`${heapMb} MB of memory`) : error;
      } finally {
        clearTimeout(timer);
      }
    });
    return unlessAborted(called, signal);
  }

  private start(): Thread {
    const { heapMb } = this.limits;
    return new Thread(join(BUILD_PATH, 'base', 'thread-main.js'), {
      workerData: join(BUILD_PATH, this.module),
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4, ...(heapMb && { maxOldGenerationSizeMb: heapMb }) },
    });
  }

  private end(): void {
    void this.thread?.terminate();
    this.thread = undefined;
  }
}

function overLimit(limit: string): ChunkscribeError {
  return new ChunkscribeError('too_large', `The work is over the limit of ${limit}.`);
}
