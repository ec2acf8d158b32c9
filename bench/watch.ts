import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker as Thread } from 'node:worker_threads';
import type { Engine } from './engine.js';
import { percentile } from './scoring/percentile.js';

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

/**
 * Calls the ready webhook throughout `work`, and says how long it took. Any status but 200 is an error. The calls come
 * from another thread, so that the time that this one spends on uploads and replies is not counted.
 */
export async function timeReadyDuring(work: Promise<unknown>, engine: Engine): Promise<string> {
  const probe = new Thread(new URL('ready-probe.js', import.meta.url), { workerData: engine.readyUrl });
  const stop = (): void => probe.postMessage('stop');
  work.then(stop, stop);
  const [timesMs] = (await once(probe, 'message')) as [number[]];
  const msAt = (share: number): number => Math.round(percentile(timesMs, share));
  return `${timesMs.length} calls, median ${msAt(0.5)} ms, 99th percentile ${msAt(0.99)} ms, slowest ${msAt(1)} ms`;
}
