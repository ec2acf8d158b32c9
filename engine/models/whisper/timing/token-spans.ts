import { runsOf } from '../../../audio/pauses.js';
import { type FrameSpan, msToFrames } from '../../../audio/time.js';
import { alignTokens, type TokenToAlign } from './alignment.js';
import { focusOf } from './focus.js';

/** A frame is ignored when no token gives it this share of what a typical token gives its best frame. */
const IGNORED_SHARE_OF_PEAK = 0.15;
/** Attention dwells on a word's onset, so the start of an ignored stretch may still be that word's end. */
const IGNORED_STRETCH = { minFrames: msToFrames(600), tailFrames: msToFrames(240), leadFrames: msToFrames(40) };
/**
 * Attention further than this from a token's focus is not on its sound. A first token, above all, also looks at the
 * very start of the audio, which would pull it there when music or noise comes first.
 */
const REACH_FRAMES = msToFrames(300);
/** How far a token may reach from its attention peak beside music or noise, where no pause marks the word's edge. */
const MAX_EDGE_FRAMES = { beforePeak: msToFrames(100), afterPeak: msToFrames(460) };

/**
 * Each token's frames and the one among them that it attends to most, given its attention as `weights`. Stretches that
 * all tokens ignore, such as music, noise and skipped speech, belong to none.
 */
export function tokenSpans(tokens: TokenToAlign[]): (FrameSpan & { peak: number })[] {
  const isHeard = heardFrames(tokens.map(({ weights }) => weights));
  const frames = [...isHeard.keys()].filter((frame) => isHeard[frame]);
  // Normalise each frame over the tokens, so that all frames count alike, however little attention they drew.
  const scales = Float32Array.from(frames, (frame) => {
    let squares = 0;
    for (const { weights } of tokens) squares += weights[frame] * weights[frame];
    return squares > 0 ? 1 / Math.sqrt(squares) : 0;
  });
  const starts = alignTokens(
    tokens.map(({ weights, letters }) => ({
      weights: scales.map((scale, index) => scale * weights[frames[index]]),
      letters,
    })),
  );

  return tokens.map(({ weights }, token) => {
    const own = frames.slice(starts[token], starts[token + 1]);
    if (own.length === 0) {
      const frame = frames[Math.min(starts[token], frames.length - 1)];
      return { start: frame, end: frame, peak: frame };
    }
    const peak = own.reduce((best, frame, index) => (weights[frame] > weights[own[best]] ? index : best), 0);
    const unbroken = own.filter((frame, index) => frame - own[peak] === index - peak);
    let [start, end] = [unbroken[0], unbroken[unbroken.length - 1] + 1];
    if (isHeard[start - 1] === false) start = Math.max(start, own[peak] - MAX_EDGE_FRAMES.beforePeak);
    if (isHeard[end + IGNORED_STRETCH.tailFrames] === false) end = Math.min(end, own[peak] + MAX_EDGE_FRAMES.afterPeak);
    return { start, end, peak: own[peak] };
  });
}

function heardFrames(rows: Float32Array[]): boolean[] {
  const strongest = new Float32Array(rows[0].length);
  const peaks = new Float32Array(rows.length);
  rows.forEach((weights, row) => {
    const { start, end } = focusOf(weights);
    const [from, to] = [Math.max(0, start - REACH_FRAMES), Math.min(weights.length, end + REACH_FRAMES)];
    for (let frame = from; frame < to; frame++) {
      strongest[frame] = Math.max(strongest[frame], weights[frame]);
      peaks[row] = Math.max(peaks[row], weights[frame]);
    }
  });
  const threshold = IGNORED_SHARE_OF_PEAK * peaks.sort()[Math.floor(rows.length / 2)];
  const { minFrames, tailFrames, leadFrames } = IGNORED_STRETCH;
  const isHeard = new Array<boolean>(strongest.length).fill(true);
  for (const { start, end } of runsOf(Array.from(strongest, (weight) => weight < threshold))) {
    if (end - start >= minFrames) isHeard.fill(false, start === 0 ? 0 : start + tailFrames, end - leadFrames);
  }
  return isHeard;
}
