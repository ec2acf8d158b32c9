import { planEncoderStages } from '../../../../engine/models/whisper/compile/encoder.js';

test.each([
  ['tiny', 4, [0, 1, 2], [1, 0.62, 0.48]],
  ['base', 6, [0, 1, 2, 3], [1, 0.8, 0.62, 0.48]],
  ['small', 12, [0, 1, 3, 6], [1, 0.8, 0.62, 0.48]],
  ['large-v3-turbo', 32, [0, 3, 8, 16], [1, 1, 1, 1]],
])('%s merges audio tokens only if the cost was measured at its depth', (_, layers, firstLayers, keptShares) => {
  const stages = planEncoderStages(layers);
  expect(stages.map(({ firstLayer }) => firstLayer)).toEqual(firstLayers);
  expect(stages.map(({ keptShare }) => keptShare)).toEqual(keptShares);
});
