import { readdirSync } from 'node:fs';
import type { Engine } from '../engine.js';
import { descriptorCount, memoryMb, processTree, treeMemoryMb } from '../process-tree.js';

/** What counts as flat, since a heap's size at rest varies with the moment of its last collection. */
const MAX_MEMORY_GROWTH = 1.1;

export type Stock = Record<'treeMb' | 'mainMb' | 'sparedWorkerMb' | 'descriptors' | 'processes' | 'files', number>;

export function stockOf({ pid, folder }: Engine, sparedPid: number): Stock {
  const processes = processTree(pid);
  return {
    treeMb: Math.round(treeMemoryMb(pid)),
    mainMb: Math.round(memoryMb(pid)),
    sparedWorkerMb: Math.round(memoryMb(sparedPid)),
    descriptors: processes.reduce((sum, member) => sum + descriptorCount(member), 0),
    processes: processes.length,
    files: readdirSync(folder).filter((name) => name !== 'data').length,
  };
}

export function leaksBetween(warm: Stock, end: Stock): string[] {
  const grown = [
    ...(['treeMb', 'mainMb', 'sparedWorkerMb'] as const).filter((name) => end[name] > warm[name] * MAX_MEMORY_GROWTH),
    ...(['descriptors', 'processes'] as const).filter((name) => end[name] > warm[name]),
  ];
  return [
    ...grown.map((name) => `${name} grew from ${warm[name]} to ${end[name]}.`),
    ...(end.sparedWorkerMb === 0 ? ['The worker that was spared has ended.'] : []),
    ...(end.files > 0 ? ['Temporary files were left.'] : []),
  ];
}
