import type { AudioWindow, WindowAudio } from '../audio/windows.js';
import type { Recipe, StoredFolder } from '../inference/store/recipe.js';
import type { WorkerModel } from '../inference/workers/model.js';
import type { WorkerPool } from '../inference/workers/pool.js';
import type { TaskControl } from '../inference/workers/queue.js';
import type { NameTest } from '../text/sentence-case.js';
import type { Word } from '../text/word.js';

/** The first is the default. What `best` spends its extra time on is the model's choice. */
export const QUALITIES = ['fast', 'best'] as const;
export type Quality = (typeof QUALITIES)[number];

/** One architecture of recogniser. `families.ts` lists them. */
export interface SpeechFamily<Built extends StoredFolder = StoredFolder> {
  recipe: Recipe<Built>;
  /** The names of the filters that can drop its models' words. They label the metric of dropped words. */
  filters: readonly string[];
  /** Whether a checkpoint or a built folder is of this family. One from the hub may have only its config so far. */
  claims?: (directory: string) => Promise<boolean>;
  /** Loads no weights: workers do that. */
  modelOf(built: Built): SpeechModel;
}

/** All that the pipeline knows of a built recogniser. */
export interface SpeechModel {
  /** As the codes of `text/languages.ts`. */
  readonly languages: readonly string[];
  /** The language that it was tuned for, if any. */
  readonly defaultLanguage?: string;
  /** The length that a recording's windows are packed to. Live audio is cut at its pauses instead. */
  readonly windowFrames: number;
  /** One worker's time for speech on a slow core, as a guess until jobs have been timed. */
  readonly workMsPerAudioMs: number;
  readonly worker: WorkerModel;
  /** For the operator's log. */
  readonly advice?: string;
  /** Tells names from words that only open a sentence, for casing and redaction. */
  readonly knownNames: () => Promise<NameTest>;
  /** Throws for what the model cannot do, and gives notes on what it may do badly. */
  check(options: SpeechOptions): string[];
  open(options: SpeechOptions, host: SpeechHost): Promise<SpeechSession>;
}

export interface SpeechOptions {
  /** Left to the model when absent. */
  language?: string;
  quality?: Quality;
  translate?: boolean;
  keywords?: readonly string[];
  prompt?: string;
  /** The speaker says the names of marks, which a later stage needs to find among the words. */
  spokenPunctuation?: boolean;
  /** The kinds that a later stage will redact, which it can do only if the words' language is known. */
  redact?: readonly string[];
  /** Names of the family's heuristics to switch off. */
  without?: readonly string[];
  /** The windows are a stream's utterances: the same speech is read many times as it grows, and few readings are final. */
  isLive?: boolean;
}

export interface SpeechHost {
  pool: Pick<WorkerPool, 'run'>;
  meter?: SpeechMeter;
}

export interface SpeechMeter {
  /** Parts of windows that were decoded again. */
  retried(count: number): void;
  /** Words that the model wrote and one of its family's `filters` took out. */
  dropped(filter: string, wordCount: number): void;
}

/** What a model made of a window. A family adds fields of its own, and gets them back when the reading is settled. */
export interface Reading {
  window: AudioWindow;
  /** In the window's own time. */
  words: Word[];
}

/** What a stream knows of an utterance. */
export interface UtteranceContext {
  /** The window's audio starts with the end of the last final, as left context. */
  hasLeftContext?: boolean;
  /** The reading is an interim, which is never settled, so it should keep the language of the finals so far. */
  keepsLanguage?: boolean;
}

/** One job's or stream's use of a model. It holds whatever the model carries from one window to the next. */
export interface SpeechSession<Own extends Reading = Reading> {
  /** A first reading. Many may be under way at once, and none changes another's words. */
  read(window: AudioWindow, control: TaskControl, context?: UtteranceContext): Promise<Own>;
  /** Makes one channel's first readings final, in order. It may hold a few back, and read `share()` of them again at once. */
  settleAll(
    readings: AsyncIterable<Own>,
    controlOf: (window: AudioWindow) => TaskControl,
    share: () => number,
  ): AsyncIterable<Own>;
  /** The same for a stream's next utterance, which cannot wait for later ones. Gives `first` itself if that stands. */
  settle(first: Own, control: TaskControl, context?: UtteranceContext): Promise<Own>;
  /** The words that are not made up from background sound. What a final loses is counted. */
  foregroundOf(reading: Reading, use: { isFinal: boolean }): Word[];
  /** Forced alignment: one word for each text, whose confidence says if it was said. None if they are too many. */
  align?(audio: WindowAudio, texts: readonly string[], language: string, control: TaskControl): Promise<Word[]>;
  /** English words, without times, for speech in `language`. Called only where `check` allowed `translate`. */
  translate(audio: WindowAudio, language: string, control: TaskControl): Promise<Word[]>;
}
