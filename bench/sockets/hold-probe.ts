import { appendFileSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { isMainThread } from 'node:worker_threads';

/** CPU time and not the clock, so that other processes do not count. Linux only. */
const mainThreadMs = (): number => parseInt(readFileSync(`/proc/self/task/${process.pid}/schedstat`, 'utf8')) / 1e6;

// Preloaded into the engine. Each SIGUSR2 adds a line with the longest stretch between two ticks since the last.
if (isMainThread && process.argv.includes('serve')) {
  let [lastMs, longestMs] = [mainThreadMs(), 0];
  setInterval(() => {
    const nowMs = mainThreadMs();
    [lastMs, longestMs] = [nowMs, Math.max(longestMs, nowMs - lastMs)];
  }, 1).unref();
  process.on('SIGUSR2', () => {
    appendFileSync(join(tmpdir(), 'holds'), `${longestMs}\n`);
    longestMs = 0;
  });
}
