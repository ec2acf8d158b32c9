import { release } from '../../../base/release.js';

export interface TokenToAlign {
  /** How well each frame fits it, as a log-likelihood. */
  weights: Float32Array;
  /** Where the weights leave it open, tokens share the frames in proportion to this. */
  letters: number;
}

/** Keeps hopeless paths from underflowing, and is too small to matter beside any other. */
const FLOOR = 1e-150;
/** Nobody says more than a letter in two frames, so beyond that each state stands for several letters. */
const MIN_FRAMES_PER_STATE = 2;

/**
 * Gives each frame to one token, in order, and returns each token's first frame. It averages over all such paths
 * (forward-backward, a state for each letter). The single best path would hand a stretch that two tokens attend to
 * alike wholly to one of them.
 */
export function alignTokens(tokens: TokenToAlign[]): number[] {
  const frames = tokens[0].weights.length;
  const letters = tokens.reduce((sum, token) => sum + token.letters, 0);
  const statesPerLetter = Math.min(1, frames / MIN_FRAMES_PER_STATE / letters);
  const tokenOfState = Int32Array.from(
    tokens.flatMap((token, index) =>
      new Array<number>(Math.max(1, Math.floor(token.letters * statesPerLetter))).fill(index),
    ),
  );
  const states = tokenOfState.length;
  if (states > frames) return tokens.map((_, index) => Math.floor((index * frames) / tokens.length));

  const likelihoods = likelihoodsByFrame(tokens);
  const forward = sweep(likelihoods, tokenOfState);
  const backward = sweep(likelihoods.toReversed(), tokenOfState.toReversed());

  const lengths = expectedLengths(forward, backward, likelihoods, tokenOfState);
  release(forward, backward);
  let end = 0;
  return Array.from(lengths, (length) => Math.round((end += length) - length));
}

/** In frames, for each token. */
function expectedLengths(
  forward: Float64Array,
  backward: Float64Array,
  likelihoods: Float64Array[],
  tokenOfState: Int32Array,
): Float64Array {
  const states = tokenOfState.length;
  const lengths = new Float64Array(likelihoods[0].length);
  const shares = new Float64Array(lengths.length);
  for (let frame = 0, cell = 0; frame < likelihoods.length; frame++) {
    const likelihood = likelihoods[frame];
    let total = 0;
    for (let token = 0, state = 0; token < shares.length; token++) {
      let paths = 0;
      for (; state < states && tokenOfState[state] === token; state++, cell++)
        paths += forward[cell] * backward[backward.length - 1 - cell];
      // Both sweeps have counted this frame.
      total += shares[token] = paths / likelihood[token];
    }
    const scale = 1 / total;
    for (let token = 0; token < shares.length; token++) lengths[token] += shares[token] * scale;
  }
  return lengths;
}

function likelihoodsByFrame(tokens: TokenToAlign[]): Float64Array[] {
  const [count, frames] = [tokens.length, tokens[0].weights.length];
  const all = new Float64Array(frames * count);
  tokens.forEach(({ weights }, token) => {
    for (let frame = 0; frame < frames; frame++) all[frame * count + token] = Math.exp(weights[frame]);
  });
  return Array.from({ length: frames }, (_, frame) => all.subarray(frame * count, (frame + 1) * count));
}

/** [frames, states]: how likely the paths are that reach each state, scaled within each frame. */
function sweep(likelihoods: Float64Array[], tokenOfState: Int32Array): Float64Array {
  const states = tokenOfState.length;
  // The odds of moving to the next state. Every whole path moves equally often, so they change no result, but prevent
  // underflow.
  const odds = states / (likelihoods.length - states + 1);
  const paths = new Float64Array(likelihoods.length * states);
  paths[0] = likelihoods[0][tokenOfState[0]];
  for (let frame = 1, scale = 1; frame < likelihoods.length; frame++) {
    const likelihood = likelihoods[frame];
    let total = 0;
    for (let state = 0, before = 0; state < states; state++) {
      const staying = paths[(frame - 1) * states + state] * scale;
      total += paths[frame * states + state] = (staying + before * odds) * likelihood[tokenOfState[state]] + FLOOR;
      before = staying;
    }
    scale = 1 / total;
  }
  return paths;
}
