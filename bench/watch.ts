import { setTimeout as sleep } from 'node:timers/promises';
import type { Engine } from './engine.js';

/** Far shorter than the 250 ms in which ready must answer, so that no such pause can pass unseen. */
const READY_INTERVAL_MS = 50;

/** Takes samples, one after another, until `work` has ended. */
export async function sampleDuring<Sample>(
  work: Promise<unknown>,
  intervalMs: number,
  take: () => Sample | Promise<Sample>,
): Promise<Sample[]> {
  const samples: Sample[] = [];
  let hasEnded = false;
  const end = (): void => void (hasEnded = true);
  work.then(end, end);
  for (; !hasEnded; await sleep(intervalMs)) samples.push(await take());
  return samples;
}

/** Calls the ready webhook throughout `work`, and says how long it took. Any status but 200 is an error. */
export async function timeReadyDuring(work: Promise<unknown>, engine: Engine): Promise<string> {
  const timesMs = await sampleDuring(work, READY_INTERVAL_MS, async () => {
    const startMs = performance.now();
    const response = await fetch(engine.readyUrl);
    const text = await response.text();
    if (!response.ok) throw new Error(`Ready answered ${response.status}: ${text}`);
    return performance.now() - startMs;
  });
  timesMs.sort((first, second) => first - second);
  const [medianMs, slowestMs] = [timesMs[timesMs.length >> 1], timesMs[timesMs.length - 1]].map(Math.round);
  return `${timesMs.length} calls, median ${medianMs} ms, slowest ${slowestMs} ms`;
}
