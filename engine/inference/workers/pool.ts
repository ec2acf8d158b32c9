import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import type { WindowRequest, WindowResult } from '../../models/whisper/window.js';
import { WINDOWS_PER_WORKER } from './messages.js';
import { FairQueue, type Task, type TaskControl } from './queue.js';
import { Worker, type WorkerSettings } from './worker.js';

/** One death may be chance. After two, a window gets a worker to itself, so that it takes no others with it. */
const DEATHS_TO_RUN_ALONE = 2;
const DEATHS_TO_FAIL = 5;
/** After this many failed loads in a row, with no worker left, waiting windows fail rather than wait for ever. */
const FAILED_LOADS_TO_GIVE_UP = 5;
const RELOAD_DELAY_MS = { first: 200, longest: 10_000 };

export interface PoolSettings extends WorkerSettings {
  size: number;
  logger?: Logger;
}

/** Hands windows to workers, replaces workers that end, and has their windows redone. */
export class WorkerPool {
  private readonly workers = new Set<Worker>();
  private readonly queue = new FairQueue();
  private readonly closing = new AbortController();
  private nextId = 0;

  private constructor(private readonly settings: PoolSettings) {}

  static async open(settings: PoolSettings): Promise<WorkerPool> {
    const pool = new WorkerPool(settings);
    try {
      await Promise.all(Array.from({ length: settings.size }, () => pool.addWorker()));
    } catch (error) {
      await pool.close();
      throw error;
    }
    return pool;
  }

  /** How many windows it can work on at once. */
  get capacity(): number {
    return this.settings.size * WINDOWS_PER_WORKER;
  }

  get idleWorkerCount(): number {
    return [...this.workers].filter(({ isReady, tasks }) => isReady && tasks.length === 0).length;
  }

  /** A job's windows share one signal. */
  async recognise(request: WindowRequest, control: TaskControl): Promise<WindowResult> {
    const { signal } = control;
    signal.throwIfAborted();
    this.closing.signal.throwIfAborted();
    let cancel = (): void => undefined;
    return new Promise<WindowResult>((resolve, reject) => {
      const task: Task = { ...control, id: this.nextId++, request, isEncoded: false, deaths: 0, resolve, reject };
      cancel = (): void => this.cancel(task);
      signal.addEventListener('abort', cancel);
      this.queue.add(task);
      this.dispatch();
    }).finally(() => signal.removeEventListener('abort', cancel));
  }

  async close(): Promise<void> {
    this.closing.abort(new ChunkscribeError('worker_failed', 'The recogniser was closed.'));
    const workers = [...this.workers];
    const unfinished = [...this.queue.removeAll(), ...workers.flatMap((worker) => worker.tasks)];
    for (const task of unfinished) task.reject(this.closing.signal.reason);
    await Promise.all(workers.map((worker) => worker.kill('closed')));
  }

  private async addWorker(): Promise<void> {
    const worker = new Worker(this.settings, () => this.dispatch());
    this.workers.add(worker);
    void worker.ended.then(() => this.workers.delete(worker));
    await worker.loaded;
    void worker.ended.then((how) => this.replace(worker, how));
  }

  private async replace({ tasks }: Worker, how: string): Promise<void> {
    const { logger, meter } = this.settings;
    if (this.closing.signal.aborted) return;
    logger?.warn({ how, windows: tasks.length }, 'worker ended');
    meter?.workerRestarted();
    for (const task of tasks.filter(({ signal }) => !signal.aborted)) {
      if (++task.deaths < DEATHS_TO_FAIL) this.queue.add(task);
      else
        task.reject(
          new ChunkscribeError('worker_failed', `A part of this audio ended ${task.deaths} workers in a row (${how}).`),
        );
    }
    this.dispatch();

    for (let attempt = 1; !this.closing.signal.aborted; attempt++) {
      try {
        return await this.addWorker();
      } catch (error) {
        if (this.closing.signal.aborted) return;
        meter?.workerRestarted();
        logger?.error({ reason: messageOf(error) }, 'worker did not start');
        const isHopeless = attempt >= FAILED_LOADS_TO_GIVE_UP && ![...this.workers].some((worker) => worker.isReady);
        if (isHopeless) for (const task of this.queue.removeAll()) task.reject(error);
      }
      const delayMs = Math.min(RELOAD_DELAY_MS.longest, RELOAD_DELAY_MS.first * 2 ** (attempt - 1));
      await sleep(delayMs, undefined, { signal: this.closing.signal }).catch(() => undefined);
    }
  }

  /** The window whose turn it is waits for a worker rather than being passed over, so none starves. */
  private dispatch(): void {
    for (let task = this.queue.peek(); task; task = this.queue.peek()) {
      const byLoad = [...this.workers].sort((first, second) => first.tasks.length - second.tasks.length);
      const worker = byLoad.find((candidate) => canTake(candidate, task));
      if (!worker) return;
      this.queue.remove(task);
      worker.start(task);
    }
  }

  private cancel(task: Task): void {
    task.reject(task.signal.reason);
    this.queue.remove(task);
    for (const worker of this.workers) worker.cancel(task);
    // Only after the job's other windows have left the queue too.
    queueMicrotask(() => this.dispatch());
  }
}

function canTake({ isReady, tasks }: Worker, task: Task): boolean {
  if (!isReady || tasks.length === WINDOWS_PER_WORKER) return false;
  return tasks.every(
    (held) =>
      held.isEncoded &&
      Math.max(held.deaths, task.deaths) < DEATHS_TO_RUN_ALONE &&
      // Encoding holds up the decoding of everything else in the worker, so a job that is nearly done finishes first.
      (!held.isLast || task.isLast),
  );
}
