import { planEncoderStages } from '../../../../engine/models/whisper/compile/encoder.js';

test.each([
  ['tiny', 4, [0, 0.5, 1.5, 2.5], [1, 0.75, 0.58, 0.48]],
  ['base', 6, [0, 0.5, 1.5, 2.5, 4.5], [1, 0.75, 0.58, 0.48, 0.48]],
  ['small', 12, [0, 0.5, 2.5, 4.5, 5.5, 7.5, 9.5, 11.5], [1, 0.75, 0.58, 0.58, 0.48, 0.48, 0.48, 0.48]],
])('%s merges audio tokens in the middle of its layers', (_, layers, firstLayers, keptShares) => {
  const stages = planEncoderStages(layers);
  expect(stages.map(({ firstLayer }) => firstLayer)).toEqual(firstLayers);
  expect(stages.map(({ keptShare }) => keptShare)).toEqual(keptShares);
});

test('an encoder deeper than those that were measured merges nothing', () => {
  expect(new Set(planEncoderStages(32).map(({ keptShare }) => keptShare))).toEqual(new Set([1]));
});

test('at any depth, the stages cover every layer once, and none has more than two', () => {
  for (let layers = 1; layers <= 32; layers++) {
    const stages = planEncoderStages(layers);
    expect([...stages.map(({ firstLayer }) => firstLayer), layers]).toEqual([
      0,
      ...stages.map((each) => each.endLayer),
    ]);
    expect(stages.filter(({ firstLayer, endLayer }) => endLayer <= firstLayer || endLayer > firstLayer + 2)).toEqual(
      [],
    );
  }
});
