import { type ChildProcess, fork } from 'node:child_process';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import type { FromSilero, ScoreRequest, Scores } from './messages.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'models', 'silero', 'silero-main.js');

/** One child process that runs Silero. It is started as a worker is, and for the same reasons. */
export class SileroProcess {
  /** Resolves to how it ended. */
  readonly ended: Promise<string>;
  hasEnded = false;
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, { resolve(scores: Scores): void; reject(error: Error): void }>();
  private nextId = 0;
  private reasonForEnd?: string;

  constructor(modelPath: string) {
    this.child = fork(ENTRY_PATH, [modelPath], {
      serialization: 'advanced',
      execArgv: [],
      detached: true,
      // ONNX Runtime would print its own account of a bad file beside ours.
      stdio: ['pipe', 'ignore', 'ignore', 'ipc'],
    });
    this.child.on('message', (message: FromSilero) => {
      if (message.type === 'scored') this.waiting.get(message.id)?.resolve(message.scores);
      else void this.kill(message.message);
    });
    this.ended = new Promise((resolve) => {
      this.child.on('error', (error) => resolve(error.message));
      this.child.on('close', (code, signal) => resolve(this.reasonForEnd ?? signal ?? `exit code ${code}`));
    });
    void this.ended.then((how) => {
      this.hasEnded = true;
      for (const request of this.waiting.values()) request.reject(new Error(how));
    });
  }

  /** Rejects only when the process ends, which it is made to if it gives no answer in time. */
  score(request: ScoreRequest, timeoutMs: number): Promise<Scores> {
    const id = this.nextId++;
    const watchdog = setTimeout(() => void this.kill(`no answer for ${timeoutMs / 1000} s`), timeoutMs);
    return new Promise<Scores>((resolve, reject) => {
      this.waiting.set(id, { resolve, reject });
      this.child.send({ id, ...request }, () => undefined);
    }).finally(() => {
      clearTimeout(watchdog);
      this.waiting.delete(id);
    });
  }

  async kill(reason: string): Promise<void> {
    this.reasonForEnd ??= reason;
    this.child.kill('SIGKILL');
    await this.ended;
  }
}
