import type { Ffmpeg } from '../../audio/ffmpeg/locate.js';
import type { LiveAudioFormat } from '../../audio/live/input.js';
import type { Claimant } from '../../base/claimant.js';
import type { WorkerPool } from '../../inference/workers/pool.js';
import type { SpeechHost, SpeechModel } from '../../models/speech-model.js';
import type { LiveKind } from '../../text/redaction/kinds.js';
import type { Word } from '../../text/word.js';
import type { RecognitionOptions } from '../recognition/types.js';

/** What a stream needs. It cuts its own windows, and reads ahead only while workers are idle. */
export interface LiveRecogniser extends SpeechHost {
  readonly workerCount: number;
  model: SpeechModel;
  pool: Pick<WorkerPool, 'run' | 'idleWorkerCount' | 'capacity'>;
  ffmpeg: Ffmpeg;
}

/** When speech counts as having started and stopped. */
export interface Endpointing {
  /**
   * The pause that ends an utterance, whatever it says and however long it is. By default, long speech ends at a shorter
   * pause, and a number at a longer one.
   */
  pauseMs?: number;
  /** How far above the background a sound must be to count as speech. */
  thresholdDb?: number;
}

export interface LiveOptions extends Pick<
  RecognitionOptions,
  'model' | 'language' | 'chineseScript' | 'keywords' | 'prompt' | 'replacements' | 'profanity' | 'redactTerms'
> {
  format: LiveAudioFormat;
  redact?: readonly LiveKind[];
  /** Helps the model to hear the names of marks. They stay words, for the listener to turn into marks. */
  expectsSpokenMarks?: boolean;
  endpointing?: Endpointing;
  /**
   * Decodes the open utterance after every so much speech, so that words are committed sooner, for more CPU time. By
   * default, only a long utterance is decoded before its end.
   */
  commitStepMs?: number;
  /** Whose share of the workers the stream uses. */
  claimant?: Claimant;
}

/** What can change while a stream is open. */
export type LiveChanges = Pick<
  LiveOptions,
  'format' | 'language' | 'keywords' | 'prompt' | 'endpointing' | 'commitStepMs'
>;

export interface SpeechEdge {
  utteranceId: number;
  /** Of the first sound, or of the last one's end. */
  atMs: number;
}

/**
 * Words are as the model wrote them but for `chineseScript`, redaction, `replacements` and `profanity`, timed from the start of
 * the stream, and never an empty list. Utterances are numbered upwards from 1, with gaps. Each that starts also ends and
 * is done, unless the stream fails. Its words come between its start and its being done, and never among another's.
 */
export interface LiveListener {
  /** Comes at once for a clear sound, which need not be speech. For a faint one, it comes only with its words. */
  onSpeechStart?: (edge: SpeechEdge) => void;
  onSpeechEnd?: (edge: SpeechEdge) => void;
  /** A guess at all that was said since the last final. Without this callback, none is computed. */
  onInterim?: (words: Word[], utteranceId: number) => void;
  /** Words that will be in the next final as they are. Together they make up all of it. */
  onCommit?: (words: Word[], utteranceId: number) => void;
  /** Never revised. A very long utterance has several, and words that were held back come in a later one's. */
  onFinal: (words: Word[], utteranceId: number) => void;
  /** No more words will come for it. It may have had none. While redaction holds its last words, this waits, even past a flush. */
  onUtteranceDone?: (utteranceId: number) => void;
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
  /** Resolves when all that was written has been reported as final, but for what redaction holds. More may follow. */
  flush(): Promise<void>;
  /** Drops the open utterance's audio and uncommitted words. Resolves when all before them has been reported. */
  clear(): Promise<void>;
  /** Replaces all of these options, for the audio that is written from now on and the open utterance's last words. */
  update(changes: LiveChanges): Promise<void>;
  /**
   * Like `flush`, but holds nothing back, and gives up the stream's place. A speaker who `isCutOff` may go on in another
   * stream, so the first digits of a secret are redacted.
   */
  end(how?: { isCutOff: boolean }): Promise<void>;
  /** Drops what is unfinished, and gives up the stream's place. */
  cancel(): void;
}
