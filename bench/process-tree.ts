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

/** Linux reports CPU time in hundredths of a second, whatever the kernel's own tick. */
export const TICKS_PER_SECOND = 100;

/** User and system time, with that of children that have ended, such as ffmpeg. */
export function treeCpuTicks(pid: number): number {
  const fieldsAfterName = (member: number): string[] =>
    read(`/proc/${member}/stat`)
      .replace(/^.*\) /s, '')
      .split(' ');
  return processTree(pid)
    .flatMap((member) => fieldsAfterName(member).slice(11, 15))
    .reduce((sum, ticks) => sum + Number(ticks), 0);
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
