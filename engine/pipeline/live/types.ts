import type { Ffmpeg } from '../../audio/ffmpeg/locate.js';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import type { Claimant } from '../../base/claimant.js';
import type { WorkerPool } from '../../inference/workers/pool.js';
import type { SpeechHost, SpeechModel } from '../../models/speech-model.js';
import type { Word } from '../../text/word.js';
import type { RecognitionOptions } from '../recognition/types.js';

/** What a stream needs. It cuts its own windows, and reads ahead only while workers are idle. */
export interface LiveRecogniser extends SpeechHost {
  readonly workerCount: number;
  model: SpeechModel;
  pool: Pick<WorkerPool, 'run' | 'idleWorkerCount' | 'capacity'>;
  ffmpeg: Ffmpeg;
}

export interface LiveOptions extends Pick<
  RecognitionOptions,
  'model' | 'language' | 'chineseScript' | 'keywords' | 'replacements' | 'profanity'
> {
  format: LiveAudioFormat;
  /** Helps the model to hear the names of marks. They stay words, for the listener to turn into marks. */
  expectsSpokenMarks?: boolean;
  /** Whose share of the workers the stream uses. */
  claimant?: Claimant;
}

/**
 * Words are as the model wrote them but for `chineseScript`, `replacements` and `profanity`,
 * timed from the start of the stream, and never an empty list.
 */
export interface LiveListener {
  /** A guess at all that was said since the last final. Without this callback, none is computed. */
  onInterim?: (words: Word[]) => void;
  /** Never revised. */
  onFinal: (words: Word[]) => void;
  /** The stream has ended by itself: its audio cannot be decoded, it was idle too long, or the engine is stopping. */
  onError: (error: unknown) => void;
}

/** One speaker's audio as it arrives. No method rejects: failures go to `onError`. */
export interface LiveStream {
  /** How much audio has been decoded. */
  readonly durationMs: number;
  /** On the finals so far: how many words were removed, and which languages could not be masked. */
  readonly notes: readonly string[];
  /** Takes bytes that are split anywhere. Resolves when there is room for more, so a fast sender must wait for it. */
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves when all that was written has been reported as final. More may follow. */
  flush(): Promise<void>;
  /** Like `flush`, and gives up the stream's place. */
  end(): Promise<void>;
  /** Drops what is unfinished, and gives up the stream's place. */
  cancel(): void;
}
