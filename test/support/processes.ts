import { readFileSync } from 'node:fs';

export function workerPidsOf(parentPid: number) {
  const children = readFileSync(`/proc/${parentPid}/task/${parentPid}/children`, 'utf8').split(' ').filter(Boolean);
  return children.map(Number).filter((child) => commandOf(child).includes('worker-main'));
}

export function isRunning(pid: number) {
  return commandOf(pid) !== '';
}

function commandOf(pid: number) {
  try {
    return readFileSync(`/proc/${pid}/cmdline`, 'utf8');
  } catch {
    return '';
  }
}
