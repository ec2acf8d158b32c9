import type { FrameSpan } from '../../../audio/time.js';
import { tensor, type Tensors } from '../../../inference/onnx.js';
import type { AudioTokens } from '../encoder/audio-tokens.js';

export interface TokenInput {
  token: number;
  /** The `index` of the token that this one follows, or -1 for none. By default, the one fed just before it. */
  after?: number;
  /** The frames that it may attend to, besides the padding. By default, all. */
  hears?: FrameSpan;
}

/** One window in the decoder. */
export interface TokenTree extends AudioTokens {
  /** What each audio token adds to its attention scores, so that it counts for all its frames. */
  logSizes: Float32Array;
  /** For each token fed, the index of the one that it follows. */
  parents: number[];
}

/** What every window of a step is padded to. */
interface StepShape {
  count: number;
  past: number;
  audioTokens: number;
  /** How many positions the model has learnt. */
  textPositions: number;
}

/** Adds the inputs to their windows' trees, and masks for each everything but its ancestors and the frames it hears. */
export function stepTensors(
  trees: TokenTree[],
  inputs: TokenInput[][],
  { count, past, audioTokens, textPositions }: StepShape,
): Tensors {
  const windows = trees.length;
  const [tokens, positions, rows] = [0, 1, 2].map(() => new Int32Array(windows * count));
  const places: number[] = [];
  const textMask = new Float32Array(tokens.length * (past + count)).fill(-Infinity);
  const audioMask = new Float32Array(tokens.length * audioTokens).fill(-Infinity);

  trees.forEach(({ parents, logSizes, tokenOfFrame }, window) => {
    const firstNew = parents.length;
    inputs[window].forEach(({ token, after = parents.length - 1, hears }, offset) => {
      const place = window * count + offset;
      tokens[place] = token;
      positions[place] = -1;
      rows[place] = places.push(place) - 1;
      parents.push(after);
      for (let seen = parents.length - 1; seen >= 0; seen = parents[seen]) {
        textMask[place * (past + count) + (seen < firstNew ? seen : past + seen - firstNew)] = 0;
        positions[place]++;
      }
      // A text of the greatest length can run past the position embeddings when it is fed again with a prompt or added
      // marks.
      positions[place] = Math.min(positions[place], textPositions - 1);
      const mask = audioMask.subarray(place * audioTokens, (place + 1) * audioTokens);
      mask.set(logSizes);
      if (hears) {
        mask.fill(-Infinity, 0, tokenOfFrame[hears.start]);
        mask.fill(-Infinity, tokenOfFrame[hears.end - 1] + 1, tokenOfFrame[tokenOfFrame.length - 1] + 1);
      }
    });
  });
  return {
    tokens: tensor(tokens, [windows, count]),
    positions: tensor(positions, [windows, count]),
    rows: tensor(rows, [windows, count]),
    places: tensor(Int32Array.from(places), [places.length]),
    textMask: tensor(textMask, [windows, 1, count, past + count]),
    audioMask: tensor(audioMask, [windows, 1, count, audioTokens]),
  };
}
