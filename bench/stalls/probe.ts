// Loaded into the engine by NODE_OPTIONS. It answers any request with the longest stall since the last one.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { isMainThread } from 'node:worker_threads';

export interface Stall {
  /** Processor time of the main thread, to which other programs add nothing. */
  cpuMs: number;
  wallMs: number;
  residentBytes: number;
}

const clocks = (): Stall => ({
  cpuMs: parseInt(readFileSync('/proc/thread-self/schedstat', 'utf8')) / 1e6,
  wallMs: performance.now(),
  residentBytes: process.memoryUsage.rss(),
});

// The engine's workers and threads inherit the option.
if (isMainThread && process.argv.includes('serve')) {
  const longest: Stall = { cpuMs: 0, wallMs: 0, residentBytes: 0 };
  let last = clocks();
  const sample = (): void => {
    const now = clocks();
    longest.cpuMs = Math.max(longest.cpuMs, now.cpuMs - last.cpuMs);
    longest.wallMs = Math.max(longest.wallMs, now.wallMs - last.wallMs);
    longest.residentBytes = Math.max(longest.residentBytes, now.residentBytes);
    last = now;
  };
  setInterval(sample, 2).unref();
  createServer((_request, response) => {
    sample();
    response.end(JSON.stringify(longest));
    Object.assign(longest, { cpuMs: 0, wallMs: 0, residentBytes: 0 });
  })
    .listen(Number(process.env.STALL_PROBE_PORT), '127.0.0.1')
    .unref();
}
