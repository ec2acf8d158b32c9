import { runnerPathOf, type WorkerModel } from '../../inference/workers/model.js';
import type { Familiarity } from '../../text/redaction/entities.js';
import type { BuiltBert } from './description.js';

/** The number of BERT's position embeddings. */
export const MAX_TEXT_TOKENS = 512;
/** Only a web address or a long number has more tokens than this. The rest of such a word is not read. */
export const MAX_WORD_TOKENS = 8;
/** The number of words that always fits, beside `[CLS]` and `[SEP]`. */
export const MAX_TEXT_WORDS: number = Math.floor((MAX_TEXT_TOKENS - 2) / MAX_WORD_TOKENS);

/** Texts, each as its words and marks. */
export type BertRequest = string[][];

export interface TextResult {
  /** By the model's head: the labels' probabilities for each word or for the text, or one vector of unit length. */
  rows: Float32Array[];
  /** For each word. */
  familiarities: Familiarity[];
}

/** The tokenizer and the activations. */
const WORKING_BYTES = 40e6;

export function bertModel({ directory, description }: BuiltBert): WorkerModel<BertRequest, TextResult[]> {
  return {
    runnerPath: runnerPathOf('bert'),
    path: directory,
    memoryBytes: description.weightBytes + WORKING_BYTES,
    isAuxiliary: true,
    activity: 'Reading the transcript',
  };
}
