import { constants } from 'node:os';
import { unlessAborted } from '../base/abort.js';

export const EXIT_CODES = { failed: 1, usage: 2, breach: 3 } as const;

/** A command line that cannot be carried out as it stands. Nothing has been done yet. */
export class UsageError extends Error {}

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * Runs a command that cleans up when its signal aborts. The process then re-raises the signal that it got, so that a
 * shell leaves its loop. A second signal kills it at once. A closed standard output (EPIPE) ends it quietly.
 */
export async function runInterruptibly(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const stop = new AbortController();
  let received: NodeJS.Signals | undefined;
  let outputError: NodeJS.ErrnoException | undefined;
  function onSignal(name: NodeJS.Signals): void {
    received = name;
    for (const each of STOP_SIGNALS) process.off(each, onSignal);
    stop.abort();
  }
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  // Progress that nobody reads is no reason to stop.
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: Error) => {
    outputError ??= error;
    stop.abort();
  });

  try {
    await work(stop.signal);
    await unlessAborted(new Promise((resolve) => process.stdout.write('', resolve)), stop.signal);
  } catch (error) {
    if (!stop.signal.aborted) throw error;
  }
  if (received) {
    process.kill(process.pid, received);
    // PID 1 in a container ignores a signal for which it has no handler.
    setTimeout(() => process.exit(128 + constants.signals[received ?? 'SIGINT']), 100);
  } else if (outputError && outputError.code !== 'EPIPE') {
    throw new Error(`Cannot write to standard output (${outputError.message}).`);
  }
}
