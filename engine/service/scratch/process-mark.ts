import { createHash } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';

/** Where a process's start time stands in /proc/PID/stat, counted from its state. */
const START_TIME_FIELD = 19;
/** Stands for the start time on a system that has no /proc. */
const UNKNOWN_START = '0';

/** Identifies the PID namespace and the boot. Process ids are comparable only within one realm. */
const REALM = createHash('sha256').update(describeRealm()).digest('hex').slice(0, 12);

/** Names this process in a file name. The id alone would not do, since every container counts from 1. */
export const OWN_MARK = `${REALM}-${process.pid}-${startTimeOf('self') ?? UNKNOWN_START}`;

/** `unknown` for a process of another container or machine, which cannot be seen from here. */
export function processStateOf(mark: string): 'running' | 'ended' | 'unknown' {
  const [realm, pid, startTime] = mark.split('-');
  if (realm !== REALM) return 'unknown';
  const running = startTime === UNKNOWN_START ? exists(Number(pid)) : startTimeOf(pid) === startTime;
  return running ? 'running' : 'ended';
}

function describeRealm(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8') + readlinkSync('/proc/self/ns/pid');
  } catch {
    return hostname();
  }
}

/** Undefined also for a process that has died and not been reaped. */
function startTimeOf(pid: string): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(') ') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[START_TIME_FIELD];
  } catch {
    return undefined;
  }
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}
