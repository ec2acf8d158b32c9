import { basename } from 'node:path';
import pRetry from 'p-retry';
import type { Logger } from 'pino';
import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { requireRoom } from './budget.js';
import { TASKS_PER_WORKER, type WorkerModel } from './model.js';
import { Placement, type PlacementSettings } from './placement.js';
import { FairQueue, type Task, type TaskControl } from './queue.js';
import { type Allocation, type Footprint, loadOf, modelsIn } from './room.js';
import { Usage } from './usage.js';
import { takeEarlyWorkers, Worker, type WorkerHooks, type WorkerSettings } from './worker.js';

/** A task that was in this many crashed workers then runs alone, so that another crash takes no other task with it. */
const DEATHS_TO_RUN_ALONE = 2;
const DEATHS_TO_FAIL = 5;
/** After this many failed loads in a row, with no worker left, waiting tasks fail rather than wait for ever. */
const FAILED_LOADS_TO_GIVE_UP = 5;
/** The depth of preemption: a caller's live audio can pause its own batch work, and another caller can pause both. */
const MAX_PREEMPTING_LANES = 2;
const UNCLAIMED: Claimant = { caller: '', kind: 'request' };
const RELOAD_BACK_OFF = { retries: Infinity, minTimeout: 200, maxTimeout: 10_000 };

export interface PoolSettings extends WorkerSettings, PlacementSettings {
  logger?: Logger;
  /** For logs and metrics. Any other model has the name of its folder or file. */
  namesByPath?: ReadonlyMap<string, string>;
  /** A worker died, hung or did not start. */
  onRestart?: () => void;
  /** A worker loaded a model for a task. */
  onLoad?: (name: string) => void;
  /** A worker was replaced on purpose, which freed the models that it held. */
  onRecycle?: (freedNames: string[]) => void;
}

/** Hands every model's tasks to the same workers, replaces workers that end, and has their tasks redone. */
export class WorkerPool {
  private readonly workers = new Set<Worker>();
  private readonly usage = new Usage();
  private readonly queue = new FairQueue(this.usage);
  private readonly closing = new AbortController();
  private readonly placement: Placement;
  private nextId = 0;

  private constructor(private readonly settings: PoolSettings) {
    this.placement = new Placement(this.workers, settings, {
      onRetry: (): void => this.dispatch(),
      recycle: (victim, wanted): void => this.recycle(victim, wanted),
    });
  }

  /** Resolves once the workers have loaded the default model. If some were started early, it waits for those alone. */
  static async open(settings: PoolSettings): Promise<WorkerPool> {
    const pool = new WorkerPool(settings);
    const { defaultModel } = settings;
    const early = takeEarlyWorkers(defaultModel);
    const awaitedCount = Math.min(early.length || Infinity, pool.workerCount);
    try {
      await Promise.all([
        ...early.splice(pool.workerCount).map((worker) => worker.kill('closed')),
        ...Array.from({ length: awaitedCount }, () => pool.addWorker(defaultModel, early.pop())),
      ]);
    } catch (error) {
      await pool.close();
      throw error;
    }
    for (let count = awaitedCount; count < pool.workerCount; count++) void pool.keepStarting(true);
    return pool;
  }

  get workerCount(): number {
    return this.settings.budget.workerCount;
  }

  /** How many tasks it can work on at once. */
  get capacity(): number {
    return this.workerCount * TASKS_PER_WORKER;
  }

  get idleWorkerCount(): number {
    return this.openWorkers.filter(({ tasks }) => tasks.length === 0).length;
  }

  /** A job's tasks share one signal. */
  async run<Request, Result>(
    model: WorkerModel<Request, Result>,
    request: Request,
    control: TaskControl,
  ): Promise<Result> {
    const { signal, onBatched, priority = 'batch', claimant = UNCLAIMED } = control;
    signal.throwIfAborted();
    this.closing.signal.throwIfAborted();
    if (this.placement.room.isFurther(model)) requireRoom(this.settings.budget, model, this.nameOf(model));
    let cancel = (): void => undefined;
    const result = new Promise((resolve, reject) => {
      const task: Task = {
        signal,
        onBatched,
        priority,
        claimant,
        lane: 0,
        id: this.nextId++,
        model,
        request,
        isBatched: false,
        isLarge: model.isLarge?.(request) ?? false,
        deaths: 0,
        resolve,
        reject,
      };
      cancel = (): void => this.cancel(task);
      signal.addEventListener('abort', cancel);
      this.queue.add(task);
      this.dispatch();
    });
    return (await result.finally(() => signal.removeEventListener('abort', cancel))) as Result;
  }

  async close(): Promise<void> {
    this.closing.abort(new ChunkscribeError('worker_failed', 'The recogniser was closed.'));
    this.placement.close();
    const workers = [...this.workers];
    const unfinished = [...this.queue.removeAll(), ...workers.flatMap((worker) => worker.tasks)];
    for (const task of unfinished) task.reject(this.closing.signal.reason);
    await Promise.all(workers.map((worker) => worker.kill('closed')));
  }

  private nameOf({ path }: WorkerModel): string {
    return this.settings.namesByPath?.get(path) ?? basename(path);
  }

  /** The workers that may be given a task. */
  private get openWorkers(): Worker[] {
    return [...this.workers].filter((worker) => worker.isReady && !this.placement.isDraining(worker));
  }

  private async addWorker(firstModel?: WorkerModel, early?: Worker): Promise<void> {
    const hooks: WorkerHooks = {
      onChange: (): void => this.dispatch(),
      onLoad: (model, tookMs): void => this.reportLoad(model, tookMs),
    };
    const worker = early?.reportTo(this.settings, hooks) ?? new Worker(this.settings, hooks, firstModel);
    this.workers.add(worker);
    void worker.ended.then(() => this.workers.delete(worker));
    await worker.loaded.catch((how: unknown) => {
      // Its memory is free again, and an eviction may have been waiting for it.
      this.dispatch();
      if (!firstModel) throw new ChunkscribeError('worker_failed', `A worker could not start (${messageOf(how)}).`);
      const advice = 'Check the memory limit, or delete that folder to have it built again.';
      const fault = `A worker could not load ${firstModel.path} (${messageOf(how)}).`;
      throw new ChunkscribeError('worker_failed', `${fault} ${advice}`);
    });
    void worker.ended.then((how) => this.replace(worker, how));
  }

  private reportLoad(model: WorkerModel, tookMs: number): void {
    this.settings.logger?.info({ model: this.nameOf(model), tookMs: Math.round(tookMs) }, 'model loaded');
    this.settings.onLoad?.(this.nameOf(model));
  }

  private recycle(victim: Worker, wanted: WorkerModel): void {
    const freed = modelsIn(victim.footprint).map((model) => this.nameOf(model));
    this.settings.logger?.info({ freed, wanted: this.nameOf(wanted) }, 'worker recycled');
    this.settings.onRecycle?.(freed);
    victim.recycle();
  }

  private async replace(worker: Worker, how: string): Promise<void> {
    if (this.closing.signal.aborted) return;
    if (!worker.isRecycled) this.recoverFrom(worker, how);
    await this.keepStarting(!worker.isRecycled && worker.has(this.settings.defaultModel));
  }

  /** Adds a worker. Only closing ends the attempts. */
  private async keepStarting(wantsDefaultModel: boolean): Promise<void> {
    const { logger, onRestart, defaultModel } = this.settings;
    const { signal: closing } = this.closing;
    const loadsDefault = (): boolean => wantsDefaultModel && this.placement.admits([loadOf(defaultModel)]);
    await pRetry(() => this.addWorker(loadsDefault() ? defaultModel : undefined), {
      ...RELOAD_BACK_OFF,
      signal: closing,
      onFailedAttempt: ({ error, attemptNumber }) => {
        closing.throwIfAborted();
        onRestart?.();
        logger?.error({ reason: error.message }, 'worker did not start');
        const isHopeless = attemptNumber >= FAILED_LOADS_TO_GIVE_UP && ![...this.workers].some((each) => each.isReady);
        if (isHopeless) for (const task of this.queue.removeAll()) task.reject(error);
      },
    }).catch(() => undefined);
  }

  private recoverFrom({ tasks }: Worker, how: string): void {
    this.settings.logger?.warn({ how, windows: tasks.length }, 'worker ended');
    this.settings.onRestart?.();
    for (const task of tasks.filter(({ signal }) => !signal.aborted)) {
      if (++task.deaths < DEATHS_TO_FAIL) this.queue.add(task);
      else {
        const message = `A part of this audio ended ${task.deaths} workers in a row (${how}).`;
        task.reject(new ChunkscribeError('worker_failed', message));
      }
    }
    // Dispatch after the replacement has been forked, so that a model of the dead worker is reloaded there and not
    // elsewhere.
    setImmediate(() => this.dispatch());
  }

  private dispatch(): void {
    if (this.closing.signal.aborted) return;
    this.chargeUsage();
    while (this.startNext() || this.placement.update(this.queue.models));
    this.chargeUsage();
  }

  /** A task that is not yet batched has the worker's core to itself. */
  private chargeUsage(): void {
    const running = [...this.workers].map(({ runningTasks }) => runningTasks);
    const payersOf = (tasks: Task[]): Task[] =>
      tasks.every(({ isBatched }) => isBatched) ? tasks : tasks.filter(({ isBatched }) => !isBatched);
    this.usage.update(running.map(payersOf));
  }

  /**
   * Starts the first queued task that can start. A blocked task reserves the workers that could run it, so that it
   * cannot starve: later tasks may only preempt there. A task whose model has no room reserves none.
   */
  private startNext(): boolean {
    const reserved = new Set<Worker>();
    const workersByModel = new Map<WorkerModel, Worker[]>();
    for (const task of this.queue.candidates()) {
      const byLoad = workersByModel.get(task.model) ?? this.workersFor(task.model);
      workersByModel.set(task.model, byLoad);
      const joined = byLoad.find((worker) => !reserved.has(worker) && this.canJoin(worker, task));
      const preempted = joined?.tasks.length === 0 ? undefined : byLoad.find((worker) => this.canPreempt(worker, task));
      const worker = preempted ?? joined;
      if (!worker) {
        for (const each of byLoad) reserved.add(each);
        continue;
      }
      this.queue.remove(task);
      for (const other of this.workers) other.returnBorrowedCores();
      const lane = preempted ? preempted.runningTasks[0].lane + 1 : 0;
      worker.start(task, this.threadCountFor(task, worker), lane, memoryFor(task, worker, lane));
      return true;
    }
    return false;
  }

  private canJoin(worker: Worker, task: Task): boolean {
    const allows = (held: Task): boolean =>
      held.isBatched &&
      held.lane === 0 &&
      Math.max(held.deaths, task.deaths) < DEATHS_TO_RUN_ALONE &&
      // A new task holds up everything else in the worker, so a job that is nearly done finishes first.
      (held.priority === 'batch' || task.priority === 'interactive');
    const { tasks } = worker;
    const hasSlot = tasks.length < TASKS_PER_WORKER && tasks.every(allows);
    return hasSlot && this.placement.admits(memoryFor(task, worker, 0), worker);
  }

  private canPreempt(worker: Worker, task: Task): boolean {
    const { tasks, runningTasks } = worker;
    if (tasks.length === 0 || runningTasks[0].lane >= MAX_PREEMPTING_LANES) return false;
    // A model's loading would hold up the paused tasks, and a task that may end its worker would take them with it.
    if (!worker.hasLoaded(task.model) || [task, ...tasks].some(({ deaths }) => deaths >= DEATHS_TO_RUN_ALONE))
      return false;
    // A job that is under way has to wait for its earlier tasks anyway, so it gains nothing from leaving its own batch.
    const isOwnCaller = runningTasks.some(({ claimant }) => claimant.caller === task.claimant.caller);
    if (isOwnCaller && [...this.workers].some((each) => each.tasks.some(({ signal }) => signal === task.signal)))
      return false;
    if (!this.queue.mayPreempt(task, runningTasks)) return false;
    return this.placement.admits(memoryFor(task, worker, runningTasks[0].lane + 1), worker);
  }

  /** Idle workers lend their cores to an interactive task that no other follows. */
  private threadCountFor({ priority }: Task, worker: Worker): number {
    const { loneTaskThreads } = this.settings.budget;
    const isFree = ({ isReady, tasks }: Worker): boolean => isReady && tasks.every(({ signal }) => signal.aborted);
    const isLone = priority === 'interactive' && isFree(worker) && this.queue.isEmpty;
    return isLone && [...this.workers].filter(isFree).length >= loneTaskThreads ? loneTaskThreads : 1;
  }

  /** The workers that hold the model or have room for it, the least busy first, and then those that have it loaded. */
  private workersFor(model: WorkerModel): Worker[] {
    return this.openWorkers
      .filter((worker) => this.placement.admits([loadOf(model)], worker))
      .sort(
        (first, second) =>
          first.tasks.length - second.tasks.length || Number(second.has(model)) - Number(first.has(model)),
      );
  }

  private cancel(task: Task): void {
    task.reject(task.signal.reason);
    this.queue.remove(task);
    for (const worker of this.workers) worker.cancel(task);
    // Deferred, so that the job's other tasks, which share the signal, leave the queue first.
    queueMicrotask(() => this.dispatch());
  }
}

/** What a worker must hold to start the task in that lane. */
function memoryFor(task: Task, { tasks }: Worker, lane: number): Footprint {
  const { model } = task;
  if (lane > 0) return [loadOf(model), { model, purpose: `lane ${lane}` }];
  // A batch is padded to its largest task, so one large task makes all beside it as large.
  const batch = [task, ...tasks.filter((held) => held.model.path === model.path)];
  const isLargeBatch = batch.length > TASKS_PER_WORKER / 2 && batch.some(({ isLarge }) => isLarge);
  const largeBatch: Allocation = { model, purpose: 'large batch' };
  return isLargeBatch ? [loadOf(model), largeBatch] : [loadOf(model)];
}
