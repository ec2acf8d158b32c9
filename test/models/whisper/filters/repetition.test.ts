import { loopStart } from '../../../../engine/models/whisper/filters/repetition.js';

function written(tokens: number[], frames: number[]) {
  return tokens.map((token, index) => ({
    token,
    logProbability: 0,
    attention: Float32Array.from({ length: 20 }, (_, frame) => (frame === frames[index] ? 1 : 0.01)),
  }));
}

const TWICE = [9, 1, 2, 3, 4, 1, 2, 3, 4];

test('text that repeats over the same audio is a loop from its second reading', () => {
  expect(loopStart(written(TWICE, [0, 1, 2, 3, 4, 1, 2, 3, 4]))).toBe(5);
});

test('text that repeats over later audio was really said twice', () => {
  expect(loopStart(written(TWICE, [0, 1, 2, 3, 4, 5, 6, 7, 8]))).toBeUndefined();
});

test('one token over and over is a loop', () => {
  expect(loopStart(written([7, 7, 7, 7, 7], [3, 3, 3, 3, 3]))).toBe(1);
});
