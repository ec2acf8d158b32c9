import type { Stage } from '../../pipeline/recognition/types.js';
import type { WindowRequest, WindowResult } from '../../models/whisper/window.js';

/** How many windows a worker decodes together. More share each reading of the weights, and each takes memory. */
export const WINDOWS_PER_WORKER = 10;

export type ToWorker = { type: 'recognise'; id: number; request: WindowRequest } | { type: 'cancel'; id: number };

export type MsByStage = Record<Exclude<Stage, 'audio'>, number>;

export type FromWorker =
  | { type: 'loaded' }
  | { type: 'loadFailed'; message: string }
  | { type: 'worked'; msByStage: MsByStage }
  /** The window's encoding is over, so the worker could start on another. */
  | { type: 'encoded'; id: number }
  | { type: 'recognised'; id: number; result: WindowResult }
  | { type: 'failed'; id: number; message: string };
