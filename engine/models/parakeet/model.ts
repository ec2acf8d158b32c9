import type { WindowAudio } from '../../audio/windows.js';
import { runnerPathOf, type WorkerModel } from '../../inference/workers/model.js';
import type { Word } from '../../text/word.js';

/** As onnx-asr's int8 exports name them. A built folder has the same files, and its description. */
export const PARAKEET_FILES = {
  vocabulary: 'vocab.txt',
  decoder: 'decoder_joint-model.int8.onnx',
  encoder: 'encoder-model.int8.onnx',
} as const;

/** The encoder gives one frame for this many of the spectrogram's, of 10 ms each. */
export const SUBSAMPLING = 8;
export const ENCODER_FRAME_MS: number = 10 * SUBSAMPLING;

/** A window of 25 s is 80 MB after the first convolution (256 channels of 1250 by 64), and less everywhere else. */
const ACTIVATION_BYTES = 200e6;

export interface WindowRequest {
  audio: Pick<WindowAudio, 'samples' | 'levelsDb'>;
  keywords?: readonly string[];
}

export interface WindowResult {
  /** In the window's own time. */
  words: Omit<Word, 'language'>[];
  /** Words that were left out because the model had no piece for any of their characters. */
  unspelledCount: number;
}

export function parakeetModel(directory: string, weightBytes: number): WorkerModel<WindowRequest, WindowResult> {
  return {
    runnerPath: runnerPathOf('parakeet'),
    path: directory,
    // The weights lie inside the graphs, so workers cannot share them, and loading holds a parsed and a packed copy.
    memoryBytes: 2 * weightBytes + ACTIVATION_BYTES,
    activity: 'Recognition',
  };
}
