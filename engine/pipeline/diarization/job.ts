import type { JobControl, RecognitionOptions } from '../recognition/types.js';
import type { VoiceListener } from './voices.js';

/** The parts of the recogniser that a job's later stages may use. */
export interface DiarizationJob {
  signal: AbortSignal;
  /** The channels that recognition hears under these options. */
  decode: (mediaPath: string, options: RecognitionOptions) => AsyncIterable<Float32Array[]>;
  /** Fetches the speaker model on first use. */
  openListener: () => Promise<VoiceListener>;
}

export type WithJob = <Result>(control: JobControl, work: (job: DiarizationJob) => Promise<Result>) => Promise<Result>;
