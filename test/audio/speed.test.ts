import { atSpeed } from '../../engine/audio/speed.js';

const tone = (hz: number, length: number) =>
  Float32Array.from({ length }, (_, index) => Math.sin((2 * Math.PI * hz * index) / 16_000));

test.each([
  [0.9, 300, 3840],
  [0.9, 4000, 3840],
  [1.03, 1000, 3200],
])('at speed %d, a tone of %d Hz changes its pitch by as much, and fills whole frames', (speed, hz, length) => {
  const played = atSpeed(tone(hz, 3200), speed);
  const end = Math.floor(3200 / speed);
  const expected = tone(hz * speed, end);
  const errors = expected.map((sample, index) => Math.abs(sample - played[index])).subarray(10, -10);
  expect(Math.max(...errors)).toBeLessThan(0.02);
  expect(played.subarray(end)).toEqual(new Float32Array(length - end));
});
