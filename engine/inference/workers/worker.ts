import { type ChildProcess, fork } from 'node:child_process';
import { basename, join } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import type { LoadTimes } from './eviction.js';
import type { FromWorker, ModelAddress, ToWorker, WorkDone } from './messages.js';
import type { WorkerModel } from './model.js';
import type { Task } from './queue.js';
import { type Allocation, type Footprint, includes, loadOf } from './room.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'inference', 'workers', 'worker-main.js');
/** Long enough to load a large model from a slow disk. */
const MIN_LOAD_TIMEOUT_MS = 120_000;
/**
 * Left alone, V8 lets garbage grow for as long as the work lasts, to many times the 8 MB that a worker keeps, and
 * collects it with threads that have to wait for a core.
 */
const HEAP_FLAGS = ['--max-semi-space-size=2', '--heap-growing-percent=20', '--single-threaded-gc'];
/** The loops that matter call only small functions. Inlining more makes compiling cost more than it ever saves. */
const COMPILER_FLAGS = ['--max-inlined-bytecode-size-cumulative=100'];

/**
 * A decoder step reads all its weights, and with pages of 4 KB much of that time goes into TLB misses. So glibc is told
 * to ask for huge pages, and to keep large allocations in its heap, which those pages back.
 */
const MALLOC_TUNABLES = ['hugetlb=1', `mmap_threshold=${2 ** 25}`, `trim_threshold=${2 ** 26}`];
/**
 * Aligning a tensor leaves a few bytes free on each side of it. glibc's caches for small blocks keep those from being
 * merged, so a freed tensor's hole is too small for the next, and the heap grows for as long as the work lasts.
 */
const UNCACHED_TUNABLES = ['tcache_count=0', 'mxfast=0'];

export interface WorkerSettings {
  timeoutMs: number;
  onWorked?: (work: WorkDone) => void;
}

export interface WorkerHooks {
  /** The worker may have become able to take a task. */
  onChange?: () => void;
  /** It has loaded a model for a task. */
  onLoad?: (model: WorkerModel, tookMs: number) => void;
}

/**
 * One child process and the tasks it holds. ONNX Runtime blocks the thread that calls it, and can abort the process.
 */
export class Worker {
  readonly tasks: Task[] = [];
  /** The worker's memory, including what it has been asked to load but has not yet. */
  readonly footprint: Allocation[] = [];
  /** By the model's path. */
  readonly loads = new Map<string, LoadTimes>();
  /** Rejects with how the worker ended, if it does before it is ready. */
  readonly loaded: Promise<void>;
  /** Resolves to how it ended. */
  readonly ended: Promise<string>;
  isReady = false;
  /** It was ended to free its memory, while it held no task. */
  isRecycled = false;
  private readonly child: ChildProcess;
  private watchdog?: NodeJS.Timeout;
  private reasonForEnd?: string;
  private hasBorrowedCores = false;

  /** Any model but `firstModel` is loaded with its first task. */
  constructor(
    private settings: WorkerSettings,
    private hooks: WorkerHooks,
    firstModel?: WorkerModel,
  ) {
    // The operator's own tunables come last, and so override ours.
    const tunables = [
      ...[...MALLOC_TUNABLES, ...UNCACHED_TUNABLES].map((each) => `glibc.malloc.${each}`),
      process.env.GLIBC_TUNABLES ?? [],
    ].flat();
    this.child = fork(ENTRY_PATH, {
      serialization: 'advanced',
      execArgv: [...HEAP_FLAGS, ...COMPILER_FLAGS],
      env: { ...process.env, GLIBC_TUNABLES: tunables.join(':') },
      // In a group of its own, so that Ctrl-C reaches only the parent, which decides when its workers end.
      detached: true,
      // Nothing is written to its input: the pipe's closing tells it that the parent is gone.
      stdio: ['pipe', 'ignore', 'inherit', 'ipc'],
    });
    this.ended = new Promise<string>((resolve) => {
      this.child.on('close', (code, signal) => resolve(this.reasonForEnd ?? signal ?? `exit code ${code}`));
      this.child.on('error', (error) => resolve(error.message));
    }).finally(() => {
      this.isReady = false;
      clearTimeout(this.watchdog);
    });
    this.loaded = new Promise((resolve, reject) => {
      void this.ended.then((how) => reject(new Error(how)));
      this.child.on('message', (message: FromWorker) => {
        this.receive(message);
        if (message.type === 'loaded') resolve();
        this.hooks.onChange?.();
      });
    });
    if (firstModel) this.allocate([loadOf(firstModel)]);
    this.send({ type: 'load', model: firstModel && addressOf(firstModel) });
    this.expectSignOfLife();
  }

  /** For a worker that was started before its pool. */
  reportTo(settings: WorkerSettings, hooks: WorkerHooks): this {
    this.settings = settings;
    this.hooks = hooks;
    return this;
  }

  /** The tasks in its highest lane. The others are paused. */
  get runningTasks(): Task[] {
    const highest = Math.max(...this.tasks.map(({ lane }) => lane));
    return this.tasks.filter(({ lane }) => lane === highest);
  }

  /** True from the start of the model's load. */
  has(model: WorkerModel): boolean {
    return this.loads.has(model.path);
  }

  hasLoaded(model: WorkerModel): boolean {
    return this.loads.get(model.path)?.endMs !== undefined;
  }

  start(task: Task, threadCount: number, lane: number, needed: Footprint): void {
    const { id, model, request } = task;
    task.isBatched = false;
    task.lane = lane;
    this.hasBorrowedCores = threadCount > 1;
    const startsLoad = !this.has(model);
    this.allocate(needed);
    if (this.tasks.push(task) === 1 || startsLoad) this.expectSignOfLife();
    this.send({ type: 'run', id, model: addressOf(model), request, threadCount, lane });
  }

  returnBorrowedCores(): void {
    if (this.hasBorrowedCores && this.tasks.length > 0) this.send({ type: 'recall' });
    this.hasBorrowedCores = false;
  }

  /** The task keeps its slot until the worker reports that it has stopped. */
  cancel(task: Task): void {
    if (this.tasks.includes(task)) this.send({ type: 'cancel', id: task.id });
  }

  async kill(reason: string): Promise<void> {
    this.reasonForEnd ??= reason;
    this.isReady = false;
    this.child.kill('SIGKILL');
    await this.ended;
  }

  recycle(): void {
    this.isRecycled = true;
    void this.kill('recycled');
  }

  private allocate(needed: Footprint): void {
    for (const allocation of needed) {
      if (!includes(this.footprint, allocation)) this.footprint.push(allocation);
      if (!this.has(allocation.model)) this.loads.set(allocation.model.path, { startMs: performance.now() });
    }
  }

  private receive(message: FromWorker): void {
    switch (message.type) {
      case 'loaded':
        this.isReady = true;
        break;
      case 'loadFailed':
        return void this.kill(message.message);
      case 'loadEnded':
        this.endLoad(message.path, message.isLoaded);
        break;
      case 'worked':
        this.settings.onWorked?.(message);
        break;
      case 'batched': {
        const task = this.tasks[this.indexOf(message.id)];
        task.isBatched = true;
        task.onBatched?.();
        break;
      }
      case 'done':
        this.release(message.id).resolve(message.result);
        break;
      case 'failed': {
        const task = this.release(message.id);
        const { activity, path } = task.model;
        // This message reaches the caller, so the path that a failed load names is cut to its last part.
        const reason = message.message.replaceAll(path, () => basename(path));
        task.reject(new ChunkscribeError('worker_failed', `${activity} failed: ${reason}`));
      }
    }
    if (this.tasks.length > 0 || !this.isReady) this.expectSignOfLife();
    else clearTimeout(this.watchdog);
  }

  private endLoad(path: string, isLoaded: boolean): void {
    const index = this.footprint.findIndex(({ model, purpose }) => model.path === path && purpose === 'load');
    const load = this.loads.get(path);
    if (!load) return;
    const { model } = this.footprint[index];
    load.endMs = performance.now();
    // A first model that fails ends the worker.
    if (!this.isReady) return;
    if (isLoaded) return this.hooks.onLoad?.(model, load.endMs - load.startMs);
    // The next task tries again, and that needs room of its own.
    this.footprint[index] = { model, purpose: 'failed load' };
    this.loads.delete(path);
  }

  private indexOf(id: number): number {
    return this.tasks.findIndex((task) => task.id === id);
  }

  private release(id: number): Task {
    return this.tasks.splice(this.indexOf(id), 1)[0];
  }

  private expectSignOfLife(): void {
    const isLoading = !this.isReady || [...this.loads.values()].some(({ endMs }) => endMs === undefined);
    const withinMs = Math.max(this.settings.timeoutMs, isLoading ? MIN_LOAD_TIMEOUT_MS : 0);
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => void this.kill(`no sign of life for ${withinMs / 1000} s`), withinMs);
  }

  private send(message: ToWorker): void {
    // A message can only be lost to a worker that has ended, which `ended` reports.
    this.child.send(message, () => undefined);
  }
}

/** By their model's path, until a pool takes them. */
const earlyWorkers = new Map<string, Worker[]>();

/** Starts workers for a pool that is yet to be opened on this model, so that they load while the caller does. */
export function startEarlyWorkers(model: WorkerModel, count: number, timeoutMs: number = MIN_LOAD_TIMEOUT_MS): void {
  const workers = Array.from({ length: count }, () => new Worker({ timeoutMs }, {}, model));
  // The pool reports a failure.
  for (const { loaded } of workers) loaded.catch(() => undefined);
  earlyWorkers.set(model.path, workers);
}

/** All that were started early for the model. They may still be loading it, or have failed to. */
export function takeEarlyWorkers({ path }: WorkerModel): Worker[] {
  const workers = earlyWorkers.get(path) ?? [];
  earlyWorkers.delete(path);
  return workers;
}

/** Loads a model in a worker of its own and ends that, so that a wrong file stops the start and not a job. */
export async function checkThatItLoads(model: WorkerModel): Promise<void> {
  const worker = new Worker({ timeoutMs: MIN_LOAD_TIMEOUT_MS }, {}, model);
  await worker.loaded.finally(() => worker.kill('closed'));
}

function addressOf({ runnerPath, path }: WorkerModel): ModelAddress {
  return { runnerPath, path };
}
