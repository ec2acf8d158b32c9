/**
 * Gives each frame to one token, in order, so that the tokens' attention on their own frames sums highest: dynamic time
 * warping. Returns each token's first frame. Tokens may share a frame.
 */
export function alignTokens(weights: Float32Array[]): number[] {
  const [tokens, frames] = [weights.length, weights[0].length];
  const entersHere = new Uint8Array(tokens * frames);
  // totals[frame + 1] is the best sum over the frames up to that one, with the current token as the latest.
  const totals = new Float64Array(frames + 1).fill(-Infinity);
  totals[0] = 0;
  weights.forEach((row, token) => {
    for (let frame = 0; frame < frames; frame++) {
      const holding = totals[frame] + row[frame];
      if (holding > totals[frame + 1]) totals[frame + 1] = holding;
      else entersHere[token * frames + frame] = 1;
    }
  });

  const starts = new Array<number>(tokens).fill(0);
  let boundary = frames;
  for (let token = tokens - 1; token > 0; token--) {
    while (boundary > 0 && !entersHere[token * frames + boundary - 1]) boundary--;
    starts[token] = boundary;
  }
  return starts;
}
