import fc from 'fast-check';
import { alignTokens } from '../../engine/whisper/alignment.js';

test('finds a path that is planted in noise', () => {
  const lengths = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1, maxLength: 15 });
  const noise = fc.infiniteStream(fc.double({ min: 0, max: 0.45, noNaN: true }));
  fc.assert(
    fc.property(lengths, noise, (lengths, noise) => {
      const owners = lengths.flatMap((length, token) => Array(length).fill(token));
      const weights = lengths.map((_, token) =>
        Float32Array.from(owners, (owner) => noise.next().value + (owner === token ? 0.5 : 0)),
      );
      expect(alignTokens(weights)).toEqual(lengths.map((_, token) => owners.indexOf(token)));
    }),
    { seed: 1 },
  );
});

test('keeps the order when attention runs backwards, and when tokens outnumber frames', () => {
  const weights = [
    [0, 1],
    [1, 0],
    [1, 0],
    [0, 1],
  ].map((row) => Float32Array.from(row));
  expect(alignTokens(weights)).toEqual([0, 0, 1, 1]);
});
