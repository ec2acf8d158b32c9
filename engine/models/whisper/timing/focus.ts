import { type FrameSpan, msToFrames } from '../../../audio/time.js';

/** About a syllable. */
const FOCUS_FRAMES = msToFrames(300);

/** The short stretch that has most of a token's attention, and how much it has. */
export function focusOf(attention: Float32Array): FrameSpan & { share: number } {
  let [share, bestShare, end] = [0, 0, 0];
  for (let frame = 0; frame < attention.length; frame++) {
    share += attention[frame] - (frame < FOCUS_FRAMES ? 0 : attention[frame - FOCUS_FRAMES]);
    if (share > bestShare) [bestShare, end] = [share, frame + 1];
  }
  return { start: Math.max(0, end - FOCUS_FRAMES), end, share: bestShare };
}

export function meanFocusShare(tokens: readonly { attention: Float32Array }[]): number {
  return tokens.reduce((sum, { attention }) => sum + focusOf(attention).share, 0) / tokens.length;
}
