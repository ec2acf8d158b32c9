import type { OpenRecogniser } from '../../pipeline/recognition/recogniser.js';

/** A shorter clip takes nearly as long, because its one window cannot be batched or spread over workers. */
const MIN_BILLED_AUDIO_MS = 10_000;
/** Less than a window of speech mostly measures overhead. */
const MIN_SAMPLE_SPEECH_MS = 20_000;
/**
 * The moving average's weight: a job with this much speech counts as much as all earlier ones, so one chunk of five
 * minutes nearly sets the speed.
 */
const MEMORY_SPEECH_MS = 60_000;
/** 150 words a minute. */
const SPEECH_MS_PER_WORD = 400;

export interface FinishedWork {
  durationMs: number;
  wordCount: number;
  /** The time that it took, less what went to other jobs meanwhile. */
  workMs: number;
}

/** The pool's throughput on speech, as a moving average over finished jobs that starts from a cautious guess. */
export class Speed {
  private workMsPerAudioMs: number;

  /** Starts from one worker's time for a millisecond of speech. */
  constructor(workerMsPerAudioMs: number, workerCount: number) {
    this.workMsPerAudioMs = workerMsPerAudioMs / workerCount;
  }

  /** How long this much speech takes when it has the workers to itself. */
  workMsFor(audioMs: number): number {
    return Math.max(audioMs, MIN_BILLED_AUDIO_MS) * this.workMsPerAudioMs;
  }

  record({ durationMs, wordCount, workMs }: FinishedWork): void {
    // Silence is skipped at almost no cost, and would promise a speed that speech cannot keep.
    const speechMs = Math.min(durationMs, wordCount * SPEECH_MS_PER_WORD);
    if (speechMs < MIN_SAMPLE_SPEECH_MS) return;
    this.workMsPerAudioMs = (this.workMsPerAudioMs * MEMORY_SPEECH_MS + workMs) / (MEMORY_SPEECH_MS + speechMs);
  }
}

/** One `Speed` for each model, so that a fast model's jobs do not skew the estimates for a slow one. */
export function speedsOf(recogniser: OpenRecogniser): (model: string | undefined) => Speed {
  const speedOf = ({ model, workerCount }: OpenRecogniser): Speed => new Speed(model.workMsPerAudioMs, workerCount);
  const usual = speedOf(recogniser);
  const further = new Map(recogniser.further.map((each) => [each.modelName.shown, speedOf(each)]));
  return (model) => (model === undefined ? usual : (further.get(model) ?? usual));
}
