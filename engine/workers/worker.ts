import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { ChunkscribeError } from '../errors.js';
import { PACKAGE_ROOT } from '../package-root.js';
import type { FromWorker, ToWorker } from './messages.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'workers', 'worker-main.js');

export type WindowMessage = Extract<FromWorker, { id: number }>;

/** One child process. ONNX Runtime blocks the thread that calls it, and can abort the process. */
export class Worker {
  /** Rejects when the worker ends before it has loaded the model. */
  readonly loaded: Promise<void>;
  /** Resolves to how it ended. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;

  constructor(modelDirectory: string, onMessage: (message: WindowMessage) => void) {
    this.child = fork(ENTRY_PATH, [modelDirectory], {
      serialization: 'advanced',
      execArgv: [],
      // In a group of its own, so that Ctrl-C reaches only the parent, which decides when its workers end.
      detached: true,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.ended = new Promise((resolve) => {
      this.child.on('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
      this.child.on('error', (error) => resolve(error.message));
    });
    this.loaded = new Promise((resolve, reject) => {
      const fail = (reason: string): void =>
        reject(
          new ChunkscribeError(
            'worker_failed',
            `A worker could not load ${modelDirectory} (${reason}). Check the memory limit, or delete that folder to have it built again.`,
          ),
        );
      void this.ended.then(fail);
      this.child.on('message', (message: FromWorker) => {
        if (message.type === 'loaded') resolve();
        else if (message.type === 'loadFailed') fail(message.message);
        else onMessage(message);
      });
    });
  }

  send(message: ToWorker): void {
    // A message can only be lost to a worker that has ended, which `ended` reports.
    this.child.send(message, () => undefined);
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.ended;
  }
}
