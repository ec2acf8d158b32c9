import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Engine, type LogLine, startEngine } from '../engine.js';
import { processTree } from '../process-tree.js';
import type { Report } from './model.js';

/** How long a load balancer takes to notice a frozen replica, and to cut its connections. */
const HEALTH_CHECK_MS = 1500;

/** One engine and its successors, as clients see them through a load balancer. */
export class Replica {
  /** Absent while it is known to be down. */
  route?: { origin: string; cut: AbortSignal };
  private engine?: Engine;
  private lastLine?: LogLine;
  private cutter: AbortController = new AbortController();

  constructor(
    private readonly variables: Record<string, string>,
    private readonly report: Report,
  ) {}

  async start(changes: Record<string, string> = {}): Promise<void> {
    const engine = await startEngine({ ...this.variables, ...changes }, (line) => this.inspect(line));
    this.engine = engine;
    this.open(engine);
    void engine.ended.then((cause) => {
      if (this.engine !== engine) return;
      this.report('unexpected', `a replica exited by itself (${cause}), after ${JSON.stringify(this.lastLine)}`);
    });
  }

  async stop(signal: 'SIGKILL' | 'SIGTERM'): Promise<void> {
    const { engine } = this;
    [this.engine, this.route] = [undefined, undefined];
    if (engine) send(engine.pid, signal);
    await engine?.ended.then(() => engine.stop());
  }

  /** Its workers and decoders stop too, as in a paused container. It then wakes with work that others have taken. */
  async freeze(durationMs: number): Promise<void> {
    const engine = this.engine as Engine;
    const pids = processTree(engine.pid);
    const thaw = (): void => pids.forEach((pid) => send(pid, 'SIGCONT'));
    process.once('exit', thaw);
    for (const pid of pids) send(pid, 'SIGSTOP');
    await sleep(Math.min(durationMs, HEALTH_CHECK_MS));
    if (durationMs > HEALTH_CHECK_MS) {
      this.route = undefined;
      this.cutter.abort();
      await sleep(durationMs - HEALTH_CHECK_MS);
      this.open(engine);
    }
    process.off('exit', thaw);
    thaw();
  }

  private open({ processUrl }: Engine): void {
    this.cutter = new AbortController();
    setMaxListeners(0, this.cutter.signal);
    this.route = { origin: new URL(processUrl).origin, cut: this.cutter.signal };
  }

  /** The engine gives `err` to what no code foresaw. */
  private inspect(line: LogLine): void {
    this.lastLine = line;
    if ('err' in line) this.report('unexpected', `logged ${JSON.stringify(line)}`);
  }
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch {
    // It has just ended.
  }
}
