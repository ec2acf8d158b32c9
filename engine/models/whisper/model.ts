import type { WindowAudio } from '../../audio/windows.js';
import { runnerPathOf, type WorkerModel } from '../../inference/workers/model.js';
import type { Word } from '../../text/word.js';
import type { BuiltModel, Dimensions } from './description.js';
import type { DropCause } from './heuristics.js';

export interface Keyword {
  /** As it is to be written. */
  text: string;
  /** From `soundsOf`, less any possessive. */
  sounds: string;
  /** The ways in which the model might write it: as given, and in other cases. */
  writings: number[][];
  /** Whether it is made of everyday words, such as `Will` or `US`. */
  isCommon: boolean;
}

/** What a job tells the model beforehand. It comes as tokens, because workers hold no tokenizer. */
export interface Hints {
  keywords: Keyword[];
  /** The tokens after `<|startofprev|>`, for every window. */
  prompt: number[];
  /** A prompt with spoken punctuation in it, for a job that has that option and no prompt of its own. */
  dictationPrompt?: number[];
}

export interface LanguageGuess {
  language: string;
  probability: number;
}

/** How one reading of a window is made. By default, as at `fast`. */
export interface ReadingMethod {
  /** The audio is played at this times its rate, which changes its pitch too. */
  speed?: number;
  search?: 'greedy' | 'beam';
  /** The tokens of what was said just before. */
  context?: number[];
}

export interface ForcedText {
  language: string;
  words: { text: string; tokens: number[] }[];
}

export interface WindowRequest {
  audio: WindowAudio;
  /** Asks only for the times of this text. */
  forced?: ForcedText;
  /** The language, which is detected when absent. */
  language?: string;
  /** Taken in place of a detection, except for parts that are clearly in another. */
  likelyLanguage?: string;
  /** Asks for English words, without times, from audio that is known to be speech in `language`. */
  translate?: true;
  hints?: Hints;
  method?: ReadingMethod;
  /** The window is a whole recording. It then skips token merging, since idle cores can make up the time. */
  isOnlyWindow?: boolean;
  /** The `tokens` of earlier results for some of the same speech. They save time, and change no result. */
  draft?: number[];
  without?: readonly string[];
}

export interface WindowResult {
  /** In the window's own time. */
  words: Word[];
  detected: LanguageGuess;
  /** How many parts of the window had to be decoded again. */
  retries: number;
  /** The tokens of its first pass, for use as a draft. */
  tokens?: number[];
  /** How many words each filter took out, in all passes. */
  dropped?: [DropCause, number][];
}

/** The encoder's activations for the longest window, for each channel of its width. */
const ACTIVATION_BYTES_PER_CHANNEL = 50e3;

export function whisperModel({ directory, description }: BuiltModel): WorkerModel<WindowRequest, WindowResult> {
  const { dimensions, weightBytes } = description;
  const sharedBytes = encoderMatrixBytesOf(dimensions);
  return {
    runnerPath: runnerPathOf('whisper'),
    path: directory,
    // The other weights are mostly the decoder's, and its caches for a full batch take about as much again.
    memoryBytes: sharedBytes + 2 * (weightBytes - sharedBytes) + ACTIVATION_BYTES_PER_CHANNEL * dimensions.width,
    sharedBytes,
    isLarge: ({ method }) => method !== undefined,
    activity: 'Recognition',
  };
}

/** At a byte a weight: twelve square matrices a layer, and the keys' and values' projections for each decoder layer. */
function encoderMatrixBytesOf({ width, encoderLayers, decoderLayers }: Dimensions): number {
  return (12 * encoderLayers + 2 * decoderLayers) * width ** 2;
}
