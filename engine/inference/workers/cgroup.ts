import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export interface Resources {
  /** May be a fraction. */
  cores: number;
  memoryBytes: number;
}

/**
 * The tightest limits on this process's cgroup and its visible ancestors, in v1, v2 or a mix of both.
 * A resource with no limit is `Infinity`, as on a system with no cgroups.
 */
export function readCgroupLimits(fileSystemRoot: string = '/'): Resources {
  return {
    cores: Math.min(...cgroupDirectories(fileSystemRoot, 'cpu').map(coresIn)),
    memoryBytes: Math.min(...cgroupDirectories(fileSystemRoot, 'memory').map(memoryBytesIn)),
  };
}

/** How many cores the affinity, and with it any cpuset, allows, whatever the quota. Undefined if Linux does not say. */
export function readAllowedCores(fileSystemRoot: string = '/'): number | undefined {
  const allowed = /^Cpus_allowed_list:\s*(\S+)/m.exec(readOrEmpty(join(fileSystemRoot, 'proc/self/status')))?.[1];
  // The mask also names cores that a virtual machine could be given later.
  const online = readOrEmpty(join(fileSystemRoot, 'sys/devices/system/cpu/online'));
  return allowed && online ? Math.min(countOf(allowed), countOf(online)) || undefined : undefined;
}

/** A list reads "0-3,8". */
function countOf(cpuList: string): number {
  const ranges = cpuList.split(',').map((range) => range.split('-').map(Number));
  return ranges.reduce((count, [first, last = first]) => count + last - first + 1, 0);
}

function coresIn(directory: string): number {
  const read = (name: string): string => readOrEmpty(join(directory, name));
  const [quota, period] = (read('cpu.max') || `${read('cpu.cfs_quota_us')} ${read('cpu.cfs_period_us')}`).split(' ');
  return limitOf(Number(quota) / Number(period));
}

function memoryBytesIn(directory: string): number {
  // Past memory.high a process is not killed, but slowed to a crawl.
  const names = ['memory.max', 'memory.high', 'memory.limit_in_bytes'];
  return Math.min(...names.map((name) => limitOf(Number(readOrEmpty(join(directory, name))))));
}

/** "No limit" is written as `max` or -1, or by a missing file. */
function limitOf(value: number): number {
  return value > 0 ? value : Infinity;
}

/** The folders of every cgroup, from the mount's root down to this process's own, that can limit a controller. */
function cgroupDirectories(fileSystemRoot: string, controller: string): string[] {
  const linesOf = (name: string): string[] => readOrEmpty(join(fileSystemRoot, 'proc/self', name)).split('\n');
  // A membership reads "id:controllers:path". That of v2 lists no controllers.
  const memberships = linesOf('cgroup').map((line) => /^\d+:([^:]*):(.*)$/.exec(line));

  return linesOf('mountinfo').flatMap((line) => {
    const [mount, fileSystem = ''] = line.split(' - ');
    const [type, , options = ''] = fileSystem.split(' ');
    if (type !== 'cgroup2' && !(type === 'cgroup' && options.split(',').includes(controller))) return [];
    const listed = type === 'cgroup2' ? '' : controller;
    const ownPath = memberships.find((membership) => membership?.[1].split(',').includes(listed))?.[2] ?? '/';
    const [, , , mountedPath, mountPoint] = mount.split(' ').map(unescapeOctal);
    const steps = stepsBelow(mountedPath, ownPath);
    const top = join(fileSystemRoot, mountPoint);
    return [top, ...steps.map((_, depth) => join(top, ...steps.slice(0, depth + 1)))];
  });
}

/** A container often has only its own part of the tree mounted, while its path is given from the host's root. */
function stepsBelow(mountedPath: string, ownPath: string): string[] {
  const [mounted, own] = [mountedPath, ownPath].map((path) => path.split('/').filter((step) => step !== ''));
  const isBelow = mounted.every((step, depth) => step === own[depth]) && !own.includes('..');
  return isBelow ? own.slice(mounted.length) : [];
}

/** mountinfo writes a space or a backslash, as in systemd's unit names, as three octal digits. */
function unescapeOctal(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, digits: string) => String.fromCharCode(parseInt(digits, 8)));
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim();
  } catch {
    return '';
  }
}
