import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Logger } from 'pino';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { CONTEXT_SAMPLES, type ScoreRequest, type Scores, STEP_SAMPLES } from './messages.js';
import { SileroProcess } from './process.js';

/** One death may be chance. Three over the same samples are not. */
const DEATHS_TO_FAIL = 3;
/** An answer may have to wait for the process to start, however short a worker's timeout is set. */
const MIN_TIMEOUT_MS = 30_000;

export interface SileroSettings {
  modelPath: string;
  timeoutMs: number;
  logger?: Logger;
}

/** Keeps one Silero process for all jobs. When that ends, the next request starts another. */
export class SileroSupervisor {
  private current?: SileroProcess;
  private isClosed = false;

  private constructor(private readonly settings: SileroSettings) {}

  /** Resolves once the file has scored a step of silence, so that a wrong one stops the start and not a job. */
  static async open(settings: SileroSettings): Promise<SileroSupervisor> {
    const modelPath = resolve(settings.modelPath);
    const supervisor = new SileroSupervisor({ ...settings, modelPath });
    try {
      const found = await stat(modelPath).catch(() => undefined);
      if (!found?.isFile()) throw new Error('no file can be found there');
      await supervisor.scoreOnce({ samples: new Float32Array(CONTEXT_SAMPLES + STEP_SAMPLES) });
    } catch (cause) {
      const advice = 'Set ENGINE_VAD_MODEL to a Silero ONNX file of version 5 or 6, or unset it.';
      const fault = `Cannot detect speech with ${JSON.stringify(modelPath)}: ${messageOf(cause)}.`;
      throw new ChunkscribeError('bad_model', `${fault} ${advice}`, { cause });
    }
    return supervisor;
  }

  async score(request: ScoreRequest, signal: AbortSignal): Promise<Scores> {
    for (let deaths = 1; ; deaths++) {
      signal.throwIfAborted();
      try {
        return await this.scoreOnce(request);
      } catch (cause) {
        signal.throwIfAborted();
        if (this.isClosed || deaths === DEATHS_TO_FAIL)
          throw new ChunkscribeError('worker_failed', `Speech detection failed (${messageOf(cause)}).`, { cause });
        this.settings.logger?.warn({ how: messageOf(cause) }, 'speech detector ended');
      }
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.current?.kill('closed');
  }

  private scoreOnce(request: ScoreRequest): Promise<Scores> {
    if (this.isClosed) throw new Error('the recogniser was closed');
    if (!this.current || this.current.hasEnded) this.current = new SileroProcess(this.settings.modelPath);
    return this.current.score(request, Math.max(MIN_TIMEOUT_MS, this.settings.timeoutMs));
  }
}
