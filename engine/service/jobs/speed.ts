import type { OpenRecogniser } from '../../pipeline/recognition/recogniser.js';

/** A shorter clip costs nearly as much, because it has no other window to share the work with. */
const MIN_BILLED_AUDIO_MS = 10_000;
/** Less than a window of speech mostly measures overhead. */
const MIN_SAMPLE_SPEECH_MS = 20_000;
/** A sample of this much speech counts as much as all before it, so one chunk of five minutes nearly sets the speed. */
const MEMORY_SPEECH_MS = 60_000;
/** 150 words a minute. */
const SPEECH_MS_PER_WORD = 400;

export interface FinishedWork {
  durationMs: number;
  wordCount: number;
  /** The time that it took, less what went to other jobs meanwhile. */
  workMs: number;
}

/** How fast all workers together get through speech: a cautious guess at first, then what finished jobs showed. */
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

/** Each model learns its own speed, so that a quick one's jobs promise nothing for a slow one's. */
export function speedsOf(recogniser: OpenRecogniser): (model: string | undefined) => Speed {
  const speedOf = ({ model, workerCount }: OpenRecogniser): Speed => new Speed(model.workMsPerAudioMs, workerCount);
  const usual = speedOf(recogniser);
  const further = new Map(recogniser.further.map((each) => [each.modelName.shown, speedOf(each)]));
  return (model) => (model === undefined ? usual : (further.get(model) ?? usual));
}
