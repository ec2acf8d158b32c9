import pRetry from 'p-retry';
import type { Logger } from 'pino';
import type { Claimant } from '../../base/claimant.js';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import type { Budget } from './budget.js';
import { TASKS_PER_WORKER, type WorkerModel } from './model.js';
import { FairQueue, type Task, type TaskControl } from './queue.js';
import { Usage } from './usage.js';
import { Worker, type WorkerSettings } from './worker.js';

/** One death may be chance. After two, a task gets a worker to itself, so that it takes no others with it. */
const DEATHS_TO_RUN_ALONE = 2;
const DEATHS_TO_FAIL = 5;
/** After this many failed loads in a row, with no worker left, waiting tasks fail rather than wait for ever. */
const FAILED_LOADS_TO_GIVE_UP = 5;
/** One for a caller's dictation beside its own recordings, and one for another caller beside both. */
const MAX_PREEMPTING_LANES = 2;
const UNCLAIMED: Claimant = { caller: '', kind: 'request' };
const RELOAD_BACK_OFF = { retries: Infinity, minTimeout: 200, maxTimeout: 10_000 };

export interface PoolSettings extends WorkerSettings {
  budget: Budget;
  logger?: Logger;
  onRestart?: () => void;
}

/** Hands every model's tasks to the same workers, replaces workers that end, and has their tasks redone. */
export class WorkerPool {
  private readonly workers = new Set<Worker>();
  private readonly usage = new Usage();
  private readonly queue = new FairQueue(this.usage);
  private readonly closing = new AbortController();
  private nextId = 0;

  private constructor(private readonly settings: PoolSettings) {}

  /** Resolves once every worker has loaded the resident model. */
  static async open(settings: PoolSettings): Promise<WorkerPool> {
    const pool = new WorkerPool(settings);
    try {
      await Promise.all(Array.from({ length: pool.workerCount }, () => pool.addWorker()));
    } catch (error) {
      await pool.close();
      throw error;
    }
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
    return [...this.workers].filter(({ isReady, tasks }) => isReady && tasks.length === 0).length;
  }

  /** A job's tasks share one signal. A model is known by its object, so each is described once. */
  async run<Request, Result>(
    model: WorkerModel<Request, Result>,
    request: Request,
    control: TaskControl,
  ): Promise<Result> {
    const { signal, onBatched, priority = 'batch', claimant = UNCLAIMED } = control;
    signal.throwIfAborted();
    this.closing.signal.throwIfAborted();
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
        maxTasksInWorker: this.maxTasksInWorkerFor(model, request),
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
    const workers = [...this.workers];
    const unfinished = [...this.queue.removeAll(), ...workers.flatMap((worker) => worker.tasks)];
    for (const task of unfinished) task.reject(this.closing.signal.reason);
    await Promise.all(workers.map((worker) => worker.kill('closed')));
  }

  /** A batch is padded to its largest task, so one large task makes all beside it as large. */
  private maxTasksInWorkerFor<Request>(model: WorkerModel<Request>, request: Request): number {
    const hasRoom = this.settings.budget.spareBytes >= this.workerCount * model.memoryBytes;
    return hasRoom || !model.isLarge?.(request) ? TASKS_PER_WORKER : TASKS_PER_WORKER / 2;
  }

  private async addWorker(): Promise<void> {
    const worker = new Worker(this.settings, () => this.dispatch());
    this.workers.add(worker);
    void worker.ended.then(() => this.workers.delete(worker));
    await worker.loaded.catch((how: unknown) => {
      const advice = 'Check the memory limit, or delete that folder to have it built again.';
      const fault = `A worker could not load ${this.settings.resident.path} (${messageOf(how)}).`;
      throw new ChunkscribeError('worker_failed', `${fault} ${advice}`);
    });
    void worker.ended.then((how) => this.replace(worker, how));
  }

  private async replace({ tasks }: Worker, how: string): Promise<void> {
    const { logger, onRestart } = this.settings;
    const { signal: closing } = this.closing;
    if (closing.aborted) return;
    logger?.warn({ how, windows: tasks.length }, 'worker ended');
    onRestart?.();
    for (const task of tasks.filter(({ signal }) => !signal.aborted)) {
      if (++task.deaths < DEATHS_TO_FAIL) this.queue.add(task);
      else {
        const message = `A part of this audio ended ${task.deaths} workers in a row (${how}).`;
        task.reject(new ChunkscribeError('worker_failed', message));
      }
    }
    this.dispatch();

    // Only closing ends the attempts.
    await pRetry(() => this.addWorker(), {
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

  private dispatch(): void {
    this.chargeUsage();
    while (this.startNext());
    this.chargeUsage();
  }

  /** A task that is not yet batched has the worker's core to itself. */
  private chargeUsage(): void {
    const running = [...this.workers].map(({ runningTasks }) => runningTasks);
    const payersOf = (tasks: Task[]): Task[] =>
      tasks.every(({ isBatched }) => isBatched) ? tasks : tasks.filter(({ isBatched }) => !isBatched);
    this.usage.update(running.map(payersOf));
  }

  /** A task that has to wait reserves the workers that could run it, so none starves. Others only preempt there. */
  private startNext(): boolean {
    const reserved = new Set<Worker>();
    for (const task of this.queue.candidates()) {
      const byLoad = this.workersFor(task.model).sort((first, second) => first.tasks.length - second.tasks.length);
      const joined = byLoad.find((worker) => !reserved.has(worker) && canJoin(worker, task));
      const preempted = joined?.tasks.length === 0 ? undefined : byLoad.find((worker) => this.canPreempt(worker, task));
      const worker = preempted ?? joined;
      if (!worker) {
        for (const each of byLoad) reserved.add(each);
        continue;
      }
      this.queue.remove(task);
      for (const other of this.workers) other.returnBorrowedCores();
      worker.start(task, this.threadCountFor(task, worker), preempted ? preempted.runningTasks[0].lane + 1 : 0);
      return true;
    }
    return false;
  }

  private canPreempt(worker: Worker, task: Task): boolean {
    const { isReady, tasks, runningTasks } = worker;
    if (!isReady || tasks.length === 0 || runningTasks[0].lane >= this.highestLane) return false;
    // A model's loading would hold up the paused tasks, and a task that may end its worker would take them with it.
    if (!worker.has(task.model) || [task, ...tasks].some(({ deaths }) => deaths >= DEATHS_TO_RUN_ALONE)) return false;
    // A job that is under way has to wait for its earlier tasks anyway, so it gains nothing from leaving its own batch.
    const isOwnCaller = runningTasks.some(({ claimant }) => claimant.caller === task.claimant.caller);
    if (isOwnCaller && [...this.workers].some((each) => each.tasks.some(({ signal }) => signal === task.signal)))
      return false;
    return this.queue.mayPreempt(task, runningTasks);
  }

  /** Each lane above the first holds one more task in every worker, so there are only as many as memory allows. */
  private get highestLane(): number {
    const { budget, resident } = this.settings;
    const laneBytes = (this.workerCount * resident.memoryBytes) / TASKS_PER_WORKER;
    return Math.min(MAX_PREEMPTING_LANES, Math.floor(budget.spareBytes / laneBytes));
  }

  /** Idle workers lend their cores to an interactive task that no other follows. */
  private threadCountFor({ priority }: Task, worker: Worker): number {
    const { loneTaskThreads } = this.settings.budget;
    const isFree = ({ isReady, tasks }: Worker): boolean => isReady && tasks.every(({ signal }) => signal.aborted);
    const isLone = priority === 'interactive' && isFree(worker) && this.queue.isEmpty;
    return isLone && [...this.workers].filter(isFree).length >= loneTaskThreads ? loneTaskThreads : 1;
  }

  /** A model spreads to further workers only while the budget has room for it. It always gets one. */
  private workersFor(model: WorkerModel): Worker[] {
    const workers = [...this.workers];
    const holders = workers.filter((worker) => worker.has(model));
    const guests = workers.flatMap(({ guestModels }) => [...guestModels]);
    const neededBytes = guests.reduce((sum, { memoryBytes }) => sum + memoryBytes, model.memoryBytes);
    return holders.length === 0 || neededBytes <= this.settings.budget.spareBytes ? workers : holders;
  }

  private cancel(task: Task): void {
    task.reject(task.signal.reason);
    this.queue.remove(task);
    for (const worker of this.workers) worker.cancel(task);
    // Only after the job's other tasks have left the queue too.
    queueMicrotask(() => this.dispatch());
  }
}

function canJoin({ isReady, tasks }: Worker, task: Task): boolean {
  if (!isReady || [task, ...tasks].some(({ maxTasksInWorker }) => tasks.length >= maxTasksInWorker)) return false;
  return tasks.every(
    (held) =>
      held.isBatched &&
      held.lane === 0 &&
      Math.max(held.deaths, task.deaths) < DEATHS_TO_RUN_ALONE &&
      // A new task holds up everything else in the worker, so a job that is nearly done finishes first.
      (held.priority === 'batch' || task.priority === 'interactive'),
  );
}
