import fc from 'fast-check';
import { mergeTokens } from '../../../../engine/models/whisper/encoder/token-merging.js';
import { salienceOfFrames } from '../../../../engine/models/whisper/encoder/salience.js';
import { initialAudioTokens, spreadOverFrames } from '../../../../engine/models/whisper/encoder/audio-tokens.js';

/** Audio tokens of one channel: a frame for each value, then one of padding. */
const statesOf = (values: number[]) => ({
  hidden: Float32Array.from([...values, 99]),
  sizes: Float32Array.from([...values.map(() => 1), 12]),
  tokenOfFrame: Int32Array.from(values.keys()),
});

test('merges the neighbours that are most alike into their mean, and leaves the padding', () => {
  const merged = mergeTokens(statesOf([1, 2, 3, 50, 90, 92]), 3);
  expect([...merged.hidden]).toEqual([2, 50, 91, 99]);
  expect([...merged.sizes]).toEqual([3, 1, 2, 12]);
  expect([...merged.tokenOfFrame]).toEqual([0, 0, 0, 1, 2, 2]);
  expect([...spreadOverFrames(Float32Array.of(3, 5, 1, 7), merged)]).toEqual([1, 1, 1, 5, 0.5, 0.5]);
});

test('merging twice keeps every frame in the audio token that holds its mean', () => {
  const values = fc.array(fc.integer({ min: -50, max: 50 }), { minLength: 1, maxLength: 60 });
  fc.assert(
    fc.property(values, fc.nat(60), fc.nat(60), (values, firstCount, secondCount) => {
      const { hidden, sizes, tokenOfFrame } = mergeTokens(mergeTokens(statesOf(values), firstCount), secondCount);
      expect(sizes.length - 1).toBe(Math.max(1, Math.min(values.length, firstCount, secondCount)));
      sizes.subarray(0, -1).forEach((size, token) => {
        const members = values.filter((_, frame) => tokenOfFrame[frame] === token);
        expect(members).toHaveLength(size);
        expect(hidden[token]).toBeCloseTo(members.reduce((sum, value) => sum + value) / size, 3);
      });
    }),
    { seed: 1 },
  );
});

test('the first audio tokens stand for exactly 30 s, however long the audio', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1500 }), (frames) => {
      const { sizes, positions, sources, sourceFrames } = initialAudioTokens(frames, 1500);
      expect(sizes.reduce((sum, size) => sum + size)).toBe(1500);
      expect([...positions.subarray(0, frames)]).toEqual([...sources.subarray(0, frames)]);
      expect(Math.max(...sources)).toBe(sourceFrames - 1);
    }),
    { seed: 1 },
  );
});

test('merges a pause before speech whose states are as much alike', () => {
  const samples = Float32Array.from({ length: 8 * 320 }, (_, at) => (at < 4 * 320 ? 0.1 : 0.0001) * Math.sin(at));
  const values = [0, 10, 20, 30, 100, 200, 211, 300];
  expect([...mergeTokens(statesOf(values), 7).tokenOfFrame]).toEqual([0, 0, 1, 2, 3, 4, 5, 6]);
  expect([...mergeTokens(statesOf(values), 7, salienceOfFrames(samples)).tokenOfFrame]).toEqual([
    0, 1, 2, 3, 4, 5, 5, 6,
  ]);
});
