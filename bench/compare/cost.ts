import { TICKS_PER_SECOND, treeCpuTicks, treeMemoryMb } from '../process-tree.js';
import { sum } from '../scoring/score.js';

/** Reading the memory maps takes some milliseconds of the measured cores, so it is done seldom, and to both sides. */
const MEMORY_INTERVAL_MS = 1000;

export interface Cost {
  seconds: number;
  cpuSeconds: number;
  /** Summed PSS. */
  peakMb: number;
}

export const UNMEASURED: Cost = { seconds: NaN, cpuSeconds: NaN, peakMb: NaN };

/** What `work` costs these processes and their descendants. */
export async function costOf(pids: readonly number[], work: () => Promise<unknown>): Promise<Cost> {
  let peakMb = 0;
  const sample = (): void => void (peakMb = Math.max(peakMb, sum(pids.map(treeMemoryMb))));
  const startTicks = sum(pids.map(treeCpuTicks));
  const timer = setInterval(sample, MEMORY_INTERVAL_MS);
  const startMs = performance.now();
  await work().finally(() => clearInterval(timer));
  const seconds = (performance.now() - startMs) / 1000;
  const cpuSeconds = (sum(pids.map(treeCpuTicks)) - startTicks) / TICKS_PER_SECOND;
  sample();
  return { seconds, cpuSeconds, peakMb };
}

export function totalCost(costs: readonly Cost[]): Cost {
  if (costs.length === 0) return UNMEASURED;
  return {
    seconds: sum(costs.map(({ seconds }) => seconds)),
    cpuSeconds: sum(costs.map(({ cpuSeconds }) => cpuSeconds)),
    peakMb: Math.max(...costs.map(({ peakMb }) => peakMb)),
  };
}
