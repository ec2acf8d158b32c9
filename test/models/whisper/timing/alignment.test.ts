import fc from 'fast-check';
import { alignTokens } from '../../../../engine/models/whisper/timing/alignment.js';

const token = (weights: number[], letters = 1) => ({ weights: Float32Array.from(weights), letters });

test('finds a path that is planted in noise', () => {
  const lengths = fc.array(fc.integer({ min: 2, max: 12 }), { minLength: 1, maxLength: 15 });
  const noise = fc.infiniteStream(fc.double({ min: 0, max: 2, noNaN: true }));
  fc.assert(
    fc.property(lengths, noise, (lengths, noise) => {
      const owners = lengths.flatMap((length, index) => Array(length).fill(index));
      const tokens = lengths.map((_, index) =>
        token(
          owners.map((owner) => noise.next().value + (owner === index ? 4 : 0)),
          2,
        ),
      );
      expect(alignTokens(tokens)).toEqual(lengths.map((_, index) => owners.indexOf(index)));
    }),
    { seed: 1 },
  );
});

test('tokens that attend alike share the frames by their letters', () => {
  const flat = Array(40).fill(0.7);
  expect(alignTokens([token(flat, 1), token(flat, 4), token(flat, 3)])).toEqual([0, 5, 25]);
});

test('finds much text at the very end of a long window', () => {
  const tokens = Array.from({ length: 60 }, (_, index) =>
    token(
      Array.from({ length: 1450 }, (_, frame) => Number(Math.max(0, Math.floor((frame - 850) / 10)) === index)),
      4,
    ),
  );
  expect(Math.abs(alignTokens(tokens)[30] - 1150)).toBeLessThanOrEqual(1);
});

test('keeps the order when tokens outnumber frames', () => {
  expect(alignTokens([token([0, 1]), token([1, 0]), token([1, 0]), token([0, 1])])).toEqual([0, 0, 1, 1]);
});
