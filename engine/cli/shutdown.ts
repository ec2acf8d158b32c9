import type { Logger } from 'pino';
import type { Drain } from '../service/jobs/drain.js';
import type { JobQueue } from '../service/jobs/queue.js';

export interface Shutdown {
  queue: JobQueue;
  drain: Drain;
  graceMs: number;
  logger: Logger;
  /** Runs when no task is in flight any more, before the process exits. */
  close: () => Promise<unknown>;
}

/** SIGTERM or SIGINT stops intake, and ends the process once every caller has an outcome. A second one ends the grace. */
export function shutDownOnSignal({ queue, drain, graceMs, logger, close }: Shutdown): void {
  let isStopping = false;

  async function stop(signal: NodeJS.Signals): Promise<void> {
    if (isStopping) return drain.endGrace();
    isStopping = true;
    queue.close();
    logger.info({ signal, jobs: queue.depth, graceMs }, 'stopping');
    await drain.finish(graceMs);
    await close();
    logger.info('stopped');
    // Also ends a model's download or build, which the next start takes up again.
    process.exit(0);
  }

  for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => void stop(signal));
  // Ignores SIGXFSZ as Node does by default, so that a write past a file size limit just fails. The lock library's own
  // handler would end the process.
  process.on('SIGXFSZ', () => undefined);
}
