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
