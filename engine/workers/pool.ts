import { ChunkscribeError } from '../errors.js';
import type { WindowRequest, WindowResult } from '../whisper/window.js';
import { WINDOWS_PER_WORKER } from './messages.js';
import { type WindowMessage, Worker } from './worker.js';

interface Task {
  id: number;
  request: WindowRequest;
  isEncoded: boolean;
  resolve: (result: WindowResult) => void;
  reject: (error: unknown) => void;
}

/** Hands windows to workers, each as it becomes able to start on one. */
export class WorkerPool {
  private readonly tasksByWorker = new Map<Worker, Task[]>();
  private queue: Task[] = [];
  private nextId = 0;

  static async open(modelDirectory: string, size: number): Promise<WorkerPool> {
    const pool = new WorkerPool();
    try {
      await Promise.all(Array.from({ length: size }, () => pool.addWorker(modelDirectory)));
    } catch (error) {
      await pool.close();
      throw error;
    }
    return pool;
  }

  /** How many windows it can work on at once. */
  get capacity(): number {
    return this.tasksByWorker.size * WINDOWS_PER_WORKER;
  }

  recognise(request: WindowRequest, signal: AbortSignal): Promise<WindowResult> {
    const id = this.nextId++;
    const cancel = (): void => this.cancel(id, signal.reason);
    signal.addEventListener('abort', cancel);
    return new Promise<WindowResult>((resolve, reject) => {
      signal.throwIfAborted();
      this.queue.push({ id, request, isEncoded: false, resolve, reject });
      this.dispatch();
    }).finally(() => signal.removeEventListener('abort', cancel));
  }

  async close(): Promise<void> {
    await Promise.all([...this.tasksByWorker.keys()].map((worker) => worker.kill()));
  }

  private async addWorker(modelDirectory: string): Promise<void> {
    const tasks: Task[] = [];
    const worker = new Worker(modelDirectory, (message) => this.receive(tasks, message));
    this.tasksByWorker.set(worker, tasks);
    void worker.ended.then((how) => {
      this.tasksByWorker.delete(worker);
      for (const task of tasks) task.reject(new ChunkscribeError('worker_failed', `A worker ended (${how}).`));
      this.dispatch();
    });
    await worker.loaded;
  }

  private receive(tasks: Task[], message: WindowMessage): void {
    const index = tasks.findIndex(({ id }) => id === message.id);
    if (message.type === 'encoded') tasks[index].isEncoded = true;
    else if (message.type === 'recognised') tasks.splice(index, 1)[0].resolve(message.result);
    else
      tasks.splice(index, 1)[0].reject(new ChunkscribeError('worker_failed', `Recognition failed: ${message.message}`));
    this.dispatch();
  }

  private dispatch(): void {
    if (this.tasksByWorker.size === 0) {
      for (const task of this.queue.splice(0))
        task.reject(new ChunkscribeError('worker_failed', 'No worker is running.'));
    }
    const free = [...this.tasksByWorker]
      .filter(([, tasks]) => tasks.length < WINDOWS_PER_WORKER && tasks.every((task) => task.isEncoded))
      .sort(([, first], [, second]) => first.length - second.length);
    for (const [worker, tasks] of free) {
      const task = this.queue.shift();
      if (!task) return;
      tasks.push(task);
      worker.send({ type: 'recognise', id: task.id, request: task.request });
    }
  }

  private cancel(id: number, reason: unknown): void {
    this.queue.find((task) => task.id === id)?.reject(reason);
    this.queue = this.queue.filter((task) => task.id !== id);
    for (const [worker, tasks] of this.tasksByWorker) {
      const task = tasks.find((candidate) => candidate.id === id);
      task?.reject(reason);
      if (task) worker.send({ type: 'cancel', id });
    }
  }
}
