import { fbank, FBANK_BINS, removeMeans } from '../../../engine/models/speakers/fbank.js';

// The expected values are from kaldi-native-fbank 1.23.0, given the samples times 32768: 80 bins from 20 Hz to 8 kHz,
// a Hamming window, no dither, and otherwise its defaults.

/** In the natural log of energy. Kaldi works in single precision, and no value of this signal differs by over 0.0004. */
const TOLERANCE = 0.001;
const BINS = [0, 1, 10, 40, 60, 79];

/** Half a second: a sweep from 100 Hz to 7.1 kHz, over seeded noise and a constant offset. */
function sweep() {
  let state = 1;
  return Float32Array.from({ length: 8000 }, (_, index) => {
    state = (state * 16807) % 2147483647;
    const seconds = index / 16000;
    const tone = Math.sin(2 * Math.PI * (100 * seconds + 7000 * seconds ** 2));
    return 0.1 + 0.3 * tone + 0.05 * (state / 2147483647 - 0.5);
  });
}

const greatestError = (features, frame, expected) =>
  Math.max(...BINS.map((bin, index) => Math.abs(features[frame * FBANK_BINS + bin] - expected[index])));

test.each([
  [0, [13.8076, 12.9317, 22.3855, 17.5445, 19.2123, 19.9609]],
  [20, [12.7931, 12.6355, 14.5836, 17.4368, 19.1922, 21.2574]],
  [47, [13.6146, 14.1904, 13.8249, 17.1995, 19.0717, 22.246]],
])("frame %i has Kaldi's values", (frame, expected) => {
  expect(greatestError(fbank(sweep()), frame, expected)).toBeLessThan(TOLERANCE);
});

test("each bin's mean over time is removed", () => {
  const expected = [0.9128, 0.3007, 8.2497, -0.4228, -0.841, -0.7701];
  expect(greatestError(removeMeans(fbank(sweep())), 0, expected)).toBeLessThan(TOLERANCE);
});

test("silence lies at Kaldi's floor", () => {
  const floor = BINS.map(() => -15.9424);
  expect(greatestError(fbank(new Float32Array(400)), 0, floor)).toBeLessThan(TOLERANCE);
});

test('only whole frames count', () => {
  const frameCounts = [0, 399, 400, 559, 560, 8000].map((count) => fbank(new Float32Array(count)).length / FBANK_BINS);
  expect(frameCounts).toEqual([0, 0, 1, 1, 2, 48]);
});
