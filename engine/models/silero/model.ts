import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { runnerPathOf, type WorkerModel } from '../../inference/workers/model.js';
import { checkThatItLoads } from '../../inference/workers/worker.js';

/** Silero hears 32 ms at a step, together with the 4 ms before them. */
export const STEP_SAMPLES = 512;
export const CONTEXT_SAMPLES = 64;

export interface ScoreRequest {
  /** `CONTEXT_SAMPLES`, then a whole number of steps. */
  samples: Float32Array;
  /** The recurrent state from the previous request. The job carries it, so a worker's crash loses nothing. */
  state?: Float32Array;
}

export interface Scores {
  /** Of speech, for each step. */
  probabilities: number[];
  state: Float32Array;
}

export type Scorer = (request: ScoreRequest) => Promise<Scores>;

/** Its weights are 2 MB. The rest is its session. */
const MEMORY_BYTES = 20e6;

/** Rejects unless the file scores a step of silence, so that a wrong one stops the start and not a job. */
export async function checkedSileroModel(file: string): Promise<WorkerModel<ScoreRequest, Scores>> {
  const path = resolve(file);
  const model = {
    runnerPath: runnerPathOf('silero'),
    path,
    memoryBytes: MEMORY_BYTES,
    isAuxiliary: true,
    activity: 'Speech detection',
  };
  try {
    const found = await stat(path).catch(() => undefined);
    if (!found?.isFile()) throw new Error('no file can be found there');
    await checkThatItLoads(model);
  } catch (cause) {
    const advice = 'Set ENGINE_VAD_MODEL to a Silero ONNX file of version 5 or 6, or unset it.';
    const fault = `Cannot detect speech with ${JSON.stringify(path)}: ${messageOf(cause).split('\n')[0]}.`;
    throw new ChunkscribeError('bad_model', `${fault} ${advice}`, { cause });
  }
  return model;
}
