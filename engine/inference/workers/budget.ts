import { availableParallelism, totalmem } from 'node:os';
import { BYTES_PER_MB } from '../../base/units.js';
import { readAllowedCores, readCgroupLimits, type Resources } from './cgroup.js';

/** Kept back for the main process and the ffmpeg processes that feed the workers. */
const RESERVED_BYTES = 256 * BYTES_PER_MB;
/** More cores than any one machine has, so a larger number is a slip that would use up its memory. */
export const MAX_WORKERS = 1024;
/** Node and ONNX Runtime, before any model. */
const BARE_WORKER_BYTES = 200e6;

/** A window's matrices are too small to keep many more threads busy. */
const MAX_LONE_TASK_THREADS = 4;

/** How the machine's cores and memory are shared out. */
export interface Budget {
  workerCount: number;
  /** How many threads a task may use when that many workers have nothing else to do. */
  loneTaskThreads: number;
  /** What is left, over all workers, for the models that are loaded on demand. */
  spareBytes: number;
}

/**
 * Unless a number is given, a worker for each core that this process may use, or fewer if memory would not hold them
 * with their resident model. At least one.
 */
export function planBudget(
  residentBytes: number,
  workers?: number,
  { cores, memoryBytes }: Resources = usableResources(),
): Budget {
  const bytesEach = BARE_WORKER_BYTES + residentBytes;
  const freeBytes = memoryBytes - RESERVED_BYTES;
  // A quota of 1.5 cores is used in full only by two workers; one of 1.1 is not worth a second one's memory.
  const workerCount = workers ?? Math.max(1, Math.min(Math.round(cores), Math.floor(freeBytes / bytesEach)));
  const loneTaskThreads = Math.max(1, Math.min(workerCount, Math.floor(cores), MAX_LONE_TASK_THREADS));
  return { workerCount, loneTaskThreads, spareBytes: Math.max(0, freeBytes - workerCount * bytesEach) };
}

export function usableResources(fileSystemRoot: string = '/'): Resources {
  const limits = readCgroupLimits(fileSystemRoot);
  return {
    // Node's own count comes last: some versions ignore a quota, and others round it down.
    cores: Math.min(readAllowedCores(fileSystemRoot) ?? availableParallelism(), limits.cores),
    memoryBytes: Math.min(totalmem(), limits.memoryBytes),
  };
}
