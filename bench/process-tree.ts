import { readdirSync, readFileSync } from 'node:fs';

// Reads /proc, so it needs Linux. A process may end at any moment, and then counts as having nothing.

/** The process itself, then all its descendants. */
export function processTree(pid: number): number[] {
  const children = list(`/proc/${pid}/task`).flatMap((task) => read(`/proc/${pid}/task/${task}/children`).split(' '));
  return [pid, ...children.filter(Boolean).map(Number).flatMap(processTree)];
}

/** Summed proportional set size (PSS), in which a page that processes share counts once. */
export function treeMemoryMb(pid: number): number {
  return processTree(pid).reduce((sumMb, member) => sumMb + memoryMb(member), 0);
}

export function memoryMb(pid: number): number {
  return Number(/^Pss: +(\d+) kB/m.exec(read(`/proc/${pid}/smaps_rollup`))?.[1] ?? 0) / 1024;
}

export function descriptorCount(pid: number): number {
  return list(`/proc/${pid}/fd`).length;
}

/** Empty for a process that has died, even before it is reaped. */
export function commandOf(pid: number): string {
  return read(`/proc/${pid}/cmdline`).replaceAll('\0', ' ');
}

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

function list(path: string): string[] {
  try {
    return readdirSync(path);
  } catch {
    return [];
  }
}
