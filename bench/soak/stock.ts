import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { quantile } from '#engine/base/maths.js';
import type { Engine } from '../engine.js';
import { descriptorCount, memoryMb, processTree, treeMemoryMb } from '../process-tree.js';
import { sampleDuring } from '../watch.js';

const MEMORY_INTERVAL_MS = 1000;
/** Time for a killed worker to be replaced, and for this program's idle connections to close. */
export const SETTLING_MS = 6000;
/** What counts as flat. */
const MAX_MEMORY_GROWTH = 1.1;
const MEMORIES = ['treeMb', 'mainMb', 'sparedWorkerMb'] as const;

export type Stock = Record<(typeof MEMORIES)[number] | 'descriptors' | 'processes' | 'files', number>;

/** Memory is the median during `round`, since one reading depends on the heap's last collection. The rest is counted after it. */
export async function takeStock(round: Promise<unknown>, { pid, folder }: Engine, sparedPid: number): Promise<Stock> {
  const read = (): number[] => [treeMemoryMb(pid), memoryMb(pid), memoryMb(sparedPid)];
  const samples = await sampleDuring(round, MEMORY_INTERVAL_MS, read);
  const [treeMb, mainMb, sparedWorkerMb] = MEMORIES.map((_, index) => {
    const readingsMb = samples.map((sample) => sample[index]);
    return Math.round(quantile(readingsMb, 0.5));
  });
  await sleep(SETTLING_MS);
  const processes = processTree(pid);
  return {
    treeMb,
    mainMb,
    sparedWorkerMb,
    descriptors: processes.reduce((sum, member) => sum + descriptorCount(member), 0),
    processes: processes.length,
    files: readdirSync(folder).filter((name) => name !== 'data').length,
  };
}

export function leaksBetween(first: Stock, last: Stock): string[] {
  const grown = [
    ...MEMORIES.filter((name) => last[name] > first[name] * MAX_MEMORY_GROWTH),
    ...(['descriptors', 'processes'] as const).filter((name) => last[name] > first[name]),
  ];
  return [
    ...grown.map((name) => `${name} grew from ${first[name]} to ${last[name]}.`),
    ...(last.sparedWorkerMb === 0 ? ['The worker that was spared has ended.'] : []),
    ...(last.files > 0 ? ['Temporary files were left.'] : []),
  ];
}
