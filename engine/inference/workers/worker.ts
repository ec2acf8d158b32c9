import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import type { RecognitionMeter, Stage } from '../../pipeline/recognition/types.js';
import type { FromWorker, ToWorker } from './messages.js';
import type { Task } from './queue.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'inference', 'workers', 'worker-main.js');
/** A large model from a slow disk. */
const MIN_LOAD_TIMEOUT_MS = 120_000;

export interface WorkerSettings {
  modelDirectory: string;
  timeoutMs: number;
  meter?: RecognitionMeter;
}

/** One child process and the tasks it holds. ONNX Runtime blocks the thread that calls it, and can abort the process. */
export class Worker {
  readonly tasks: Task[] = [];
  /** Rejects when the worker ends before it has loaded the model. */
  readonly loaded: Promise<void>;
  /** Resolves to how it ended. */
  readonly ended: Promise<string>;
  isReady = false;
  private readonly child: ChildProcess;
  private watchdog?: NodeJS.Timeout;
  private reasonForEnd?: string;

  /** `onChange` is called whenever the worker may have become able to take a task. */
  constructor(
    private readonly settings: WorkerSettings,
    onChange: () => void,
  ) {
    this.child = fork(ENTRY_PATH, [settings.modelDirectory], {
      serialization: 'advanced',
      execArgv: [],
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
      void this.ended.then((how) => reject(loadFailure(settings.modelDirectory, how)));
      this.child.on('message', (message: FromWorker) => {
        this.receive(message);
        if (message.type === 'loaded') resolve();
        onChange();
      });
    });
    this.expectSignOfLife(Math.max(MIN_LOAD_TIMEOUT_MS, settings.timeoutMs));
  }

  start(task: Task): void {
    task.isEncoded = false;
    if (this.tasks.push(task) === 1) this.expectSignOfLife(this.settings.timeoutMs);
    this.send({ type: 'recognise', id: task.id, request: task.request });
  }

  /** The task keeps its place until the worker has let go of it. */
  cancel(task: Task): void {
    if (this.tasks.includes(task)) this.send({ type: 'cancel', id: task.id });
  }

  async kill(reason: string): Promise<void> {
    this.reasonForEnd ??= reason;
    this.isReady = false;
    this.child.kill('SIGKILL');
    await this.ended;
  }

  private receive(message: FromWorker): void {
    switch (message.type) {
      case 'loaded':
        this.isReady = true;
        break;
      case 'loadFailed':
        return void this.kill(message.message);
      case 'worked':
        for (const [stage, ms] of Object.entries(message.msByStage)) this.settings.meter?.stageTook(stage as Stage, ms);
        break;
      case 'encoded':
        this.tasks[this.indexOf(message.id)].isEncoded = true;
        this.tasks[this.indexOf(message.id)].onEncoded();
        break;
      case 'recognised':
        this.release(message.id).resolve(message.result);
        break;
      case 'failed':
        this.release(message.id).reject(
          new ChunkscribeError('worker_failed', `Recognition failed: ${message.message}`),
        );
    }
    if (this.tasks.length > 0) this.expectSignOfLife(this.settings.timeoutMs);
    else clearTimeout(this.watchdog);
  }

  private indexOf(id: number): number {
    return this.tasks.findIndex((task) => task.id === id);
  }

  private release(id: number): Task {
    return this.tasks.splice(this.indexOf(id), 1)[0];
  }

  private expectSignOfLife(withinMs: number): void {
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => void this.kill(`no sign of life for ${withinMs / 1000} s`), withinMs);
  }

  private send(message: ToWorker): void {
    // A message can only be lost to a worker that has ended, which `ended` reports.
    this.child.send(message, () => undefined);
  }
}

function loadFailure(modelDirectory: string, how: string): ChunkscribeError {
  return new ChunkscribeError(
    'worker_failed',
    `A worker could not load ${modelDirectory} (${how}). Check the memory limit, or delete that folder to have it built again.`,
  );
}
