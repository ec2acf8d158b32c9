import type { WorkerModel } from './model.js';

export type ModelAddress = Pick<WorkerModel, 'runnerPath' | 'path'>;

export type ToWorker =
  /** The first message. Without a model, the worker starts empty. */
  | { type: 'load'; model?: ModelAddress }
  /** Loads the model first if need be. */
  | { type: 'run'; id: number; model: ModelAddress; request: unknown; threadCount: number; lane: number }
  /** Go back to one thread: the workers that lent their cores have work of their own. */
  | { type: 'recall' }
  | { type: 'cancel'; id: number };

/** Where a worker's time went since its last report. */
export interface WorkDone {
  msByStage: Record<string, number>;
  outsideGraphsMs: number;
}

export type FromWorker =
  | { type: 'loaded' }
  | { type: 'loadFailed'; message: string }
  /** Sent for every model that the worker loads, including its first. */
  | { type: 'loadEnded'; path: string; isLoaded: boolean }
  | ({ type: 'worked' } & WorkDone)
  | { type: 'batched'; id: number }
  | { type: 'done'; id: number; result: unknown }
  | { type: 'failed'; id: number; message: string };
