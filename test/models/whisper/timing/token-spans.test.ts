import { tokenSpans } from '../../../../engine/models/whisper/timing/token-spans.js';

/** Attention over 10 s, as [first frame, frames, weight of each]. */
function tokenOf(...stretches: number[][]) {
  const weights = new Float32Array(500).fill(1e-4);
  for (const [start, length, weight] of stretches) weights.fill(weight, start, start + length);
  return { weights, letters: 3 };
}

test("a first token's glance at the start of the audio does not pull it there", () => {
  const tokens = [tokenOf([0, 30, 0.012], [400, 10, 0.03]), ...[410, 420, 430].map((at) => tokenOf([at, 10, 0.06]))];
  const [first, second] = tokenSpans(tokens);
  expect(first.start).toBeGreaterThanOrEqual(395);
  expect(Math.abs(second.start - 410)).toBeLessThanOrEqual(3);
});
