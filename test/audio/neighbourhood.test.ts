import fc from 'fast-check';
import { highestAround, lowestAround, meanAround } from '../../engine/audio/neighbourhood.js';

test('each value is summarised with its neighbours within the radius', () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 9 }), { maxLength: 40 }), fc.nat(12), (values, radius) => {
      const groups = values.map((_, index) => values.slice(Math.max(0, index - radius), index + radius + 1));
      expect([...highestAround(values, radius)]).toEqual(groups.map((group) => Math.max(...group)));
      expect([...lowestAround(values, radius)]).toEqual(groups.map((group) => Math.min(...group)));
      expect([...meanAround(values, radius)]).toEqual(
        groups.map((group) => expect.closeTo(group.reduce((sum, value) => sum + value) / group.length)),
      );
    }),
    { seed: 1 },
  );
});
