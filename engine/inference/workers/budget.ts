import { availableParallelism, totalmem } from 'node:os';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { readAllowedCores, readCgroupLimits, type Resources } from './cgroup.js';
import type { WorkerModel } from './model.js';

/** Kept back for the main process and the ffmpeg processes that feed the workers. */
const RESERVED_BYTES = 256 * BYTES_PER_MB;
/** More than any machine has cores. A larger setting is a typo, and would exhaust the memory. */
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
  /** The memory of the machine or container. */
  limitBytes: number;
  /** What is left of it for the models of all workers together. */
  modelBytes: number;
}

type ModelMemory = Pick<WorkerModel, 'memoryBytes' | 'sharedBytes'>;

/**
 * Unless a number is given, a worker for each core that this process may use, or fewer if memory would not hold them
 * with the default model. At least one.
 */
export function planBudget(
  defaultModel: ModelMemory,
  workers?: number,
  { cores, memoryBytes: limitBytes }: Resources = usableResources(),
): Budget {
  const freeBytes = limitBytes - RESERVED_BYTES;
  const fitting = (freeBytes - (defaultModel.sharedBytes ?? 0)) / (BARE_WORKER_BYTES + ownBytesOf(defaultModel));
  // A quota of 1.5 cores is used in full only by two workers; one of 1.1 is not worth a second one's memory.
  const workerCount = workers ?? Math.max(1, Math.min(Math.round(cores), Math.floor(fitting)));
  const loneTaskThreads = Math.max(1, Math.min(workerCount, Math.floor(cores), MAX_LONE_TASK_THREADS));
  const modelBytes = Math.max(0, freeBytes - workerCount * BARE_WORKER_BYTES);
  return { workerCount, loneTaskThreads, limitBytes, modelBytes };
}

/**
 * The budget for the default model and further recognisers, which are given by name. Unless a number is given, there are
 * few enough workers to leave room for the largest. Throws for one that can never fit.
 */
export function planBudgetForAll(
  defaultModel: ModelMemory,
  further: ReadonlyMap<string, ModelMemory>,
  workers?: number,
  resources: Resources = usableResources(),
): Budget {
  const largestBytes = Math.max(0, ...[...further.values()].map(({ memoryBytes }) => memoryBytes));
  const fitting = Math.floor((resources.memoryBytes - RESERVED_BYTES - largestBytes) / BARE_WORKER_BYTES);
  const { workerCount } = planBudget(defaultModel, workers, resources);
  const budget = planBudget(defaultModel, workers ?? Math.max(1, Math.min(workerCount, fitting)), resources);
  for (const [name, model] of further) requireRoom(budget, model, name);
  return budget;
}

/** Throws unless the model fits once all others are freed. */
export function requireRoom(budget: Budget, { memoryBytes }: ModelMemory, name: string): void {
  const { modelBytes, limitBytes, workerCount } = budget;
  if (memoryBytes <= modelBytes) return;
  const inMb = (bytes: number): string => `${Math.round(bytes / BYTES_PER_MB)} MB`;
  const workers = workerCount === 1 ? 'one worker' : `${workerCount} workers`;
  const need = `The model ${JSON.stringify(name)} needs ${inMb(memoryBytes)}`;
  const room = `the memory limit of ${inMb(limitBytes)} leaves ${inMb(modelBytes)} for models beside ${workers}`;
  const advice = `Raise the limit${workerCount > 1 ? ', lower ENGINE_WORKERS,' : ''} or do without that model.`;
  throw new ChunkscribeError('bad_setting', `${need}, but ${room}. ${advice}`);
}

/** What each worker that loads the model pays for itself. */
export function ownBytesOf({ memoryBytes, sharedBytes = 0 }: ModelMemory): number {
  return memoryBytes - sharedBytes;
}

export function usableResources(fileSystemRoot: string = '/'): Resources {
  const limits = readCgroupLimits(fileSystemRoot);
  return {
    // `availableParallelism` is only the fallback: some versions of Node ignore a CPU quota, and others round it down.
    cores: Math.min(readAllowedCores(fileSystemRoot) ?? availableParallelism(), limits.cores),
    memoryBytes: Math.min(totalmem(), limits.memoryBytes),
  };
}
