import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../base/package-root.js';

/**
 * The batch size of a worker. A larger batch shares each read of the weights among more tasks, and takes more memory. A
 * chunk of five minutes about fills two such workers. With six, the decoder took a seventh longer than with ten.
 */
export const TASKS_PER_WORKER = 8;

/** All that the pool knows of a model. Requests and results cross between processes, so they are plain data. */
export interface WorkerModel<Request = never, Result = unknown> {
  /** The module that exports its `openRunner`. Only workers load it. */
  runnerPath: string;
  /** The folder or file that `openRunner` is given. The pool tells models apart by it. */
  path: string;
  /** What it adds to the first worker that loads it, with a full batch. */
  memoryBytes: number;
  /** The part of that which further workers do not pay again: weights that are read from their file's mapping. */
  sharedBytes?: number;
  /** A small model that works beside a recogniser. It is never refused for want of memory. */
  isAuxiliary?: boolean;
  /** Whether a request takes twice the usual memory. `memoryBytes` allows for half a worker's tasks of that kind. */
  isLarge?: (request: Request) => boolean;
  /** Starts the message of a failure, as in "Recognition failed". */
  activity: string;
  /** Never set. It ties the types of requests and results to the model. */
  runner?: Runner<Request, Result>;
}

/** Loads a model into a worker, once. It rejects with the reason, worded as the end of a sentence. */
export type OpenRunner<Request, Result> = (path: string, core: Core) => Promise<Runner<Request, Result>>;

export type Runner<Request, Result> = (request: Request, control: RunControl) => Promise<Result>;

/** A worker's one thread, which its models share. */
export interface Core {
  /** Feeds the metrics, and is the worker's sign of life. */
  graphRan: (stage: string, ms: number) => void;
}

/** The tasks of a worker that run side by side. A task that preempts them has a lane of its own, above theirs. */
export interface Lane {
  /**
   * Every graph run goes through this, one at a time. A series of small runs in one call is not interleaved with the
   * lane's other tasks.
   */
  exclusively: <Result>(work: () => Result | Promise<Result>) => Promise<Result>;
  /** Waits while a higher lane has a task. A long series calls it between its runs. */
  giveWay: () => Promise<void>;
}

export interface RunControl {
  signal: AbortSignal;
  /** Only tasks of the same lane may be batched. */
  lane: Lane;
  /** More than one for as long as other workers are idle and lend their cores. It must not change the result. */
  threadCount: () => number;
  /**
   * Says that the task's remaining steps can be batched with other tasks'. Until then, its worker is given no other.
   */
  onBatched: () => void;
}

/** The compiled `models/<family>/runner.ts`. */
export function runnerPathOf(family: string): string {
  return join(PACKAGE_ROOT, 'dist', 'models', family, 'runner.js');
}
