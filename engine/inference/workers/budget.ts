import { availableParallelism, totalmem } from 'node:os';
import type { ModelDescription } from '../../models/whisper/description.js';
import { readCgroupLimits, type Resources } from './cgroup.js';

/** Kept back for the main process and the ffmpeg processes that feed the workers. */
const RESERVED_BYTES = 256 * 2 ** 20;
/** More cores than any one machine has, so a larger number is a slip that would use up its memory. */
export const MAX_WORKERS = 1024;

/** Node and ONNX Runtime, then the weights with the windows' memories and activations, which grow alike. */
export function workerBytes({ weightBytes }: Pick<ModelDescription, 'weightBytes'>): number {
  return 200e6 + 2 * weightBytes;
}

/** One worker for each core that this process may use, or fewer if memory would not hold them. At least one. */
export function defaultWorkerCount(bytesEach: number, { cores, memoryBytes }: Resources = usableResources()): number {
  // A quota of 1.5 cores is used in full only by two workers; one of 1.1 is not worth a second one's memory.
  const byCores = Math.round(cores);
  const byMemory = Math.floor((memoryBytes - RESERVED_BYTES) / bytesEach);
  return Math.max(1, Math.min(byCores, byMemory));
}

function usableResources(): Resources {
  const limits = readCgroupLimits();
  return {
    // This follows the CPU affinity, and with it any cpuset, but on Node 20 no quota.
    cores: Math.min(availableParallelism(), limits.cores),
    memoryBytes: Math.min(totalmem(), limits.memoryBytes),
  };
}
