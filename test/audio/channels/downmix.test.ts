import { Readable } from 'node:stream';
import { downmix } from '../../../engine/audio/channels/downmix.js';
import { SAMPLE_RATE_HZ } from '../../../engine/audio/time.js';
import { collect, joinSamples } from '../../support/media.js';

const second = (sampleAt) => Float32Array.from({ length: SAMPLE_RATE_HZ }, (_, index) => sampleAt(index));
const tone = (hertz, level) => second((index) => level * Math.cos((2 * Math.PI * hertz * index) / SAMPLE_RATE_HZ));
const mix = async (...blocks) => joinSamples(await collect(downmix(Readable.from(blocks))));

/** The amplitude of one frequency in a second of samples. */
function levelOf(samples, hertz) {
  return Math.abs(tone(hertz, 2).reduce((sum, value, index) => sum + value * samples[index], 0)) / SAMPLE_RATE_HZ;
}

test('leaves mono alone', async () => {
  expect(await mix([tone(200, 0.5)])).toEqual(tone(200, 0.5));
});

test.each([
  ['equal', [0.5, 0.5]],
  ['inverted', [0.5, -0.5]],
  ['lopsided', [0.01, 0.5]],
  ['lopsided and inverted', [-0.3, 0.5]],
  ['one of eight', [0, 0, 0, 0, 0, 0.5, 0, 0]],
  ['two inverted pairs', [0.5, -0.5, -0.2, 0.2]],
])('keeps the level of the loudest channel: %s', async (_, levels) => {
  expect(levelOf(await mix(levels.map((level) => tone(200, level))), 200)).toBeCloseTo(0.5, 3);
});

test('keeps a quiet talker beside a loud one', async () => {
  const mixed = await mix([tone(200, 0.5), tone(330, 0.02)]);
  expect(levelOf(mixed, 200)).toBeCloseTo(0.5, 2);
  expect(levelOf(mixed, 330)).toBeCloseTo(0.02, 3);
});

test('is not misled by a constant offset on an inverted pair', async () => {
  const channels = [tone(200, 0.05), tone(200, -0.05)].map((samples) => samples.map((sample) => sample + 0.2));
  expect(levelOf(await mix(channels), 200)).toBeCloseTo(0.05, 3);
});

test('follows a change of polarity without a click', async () => {
  const mixed = await mix(
    [tone(50, 0.5), tone(50, 0.4)],
    [tone(50, 0.5), tone(50, 0.4).map((sample, index) => (index < 80 ? sample : -sample))],
  );
  expect(levelOf(mixed.subarray(SAMPLE_RATE_HZ), 50)).toBeCloseTo(0.5, 1);
  const steps = mixed.subarray(1).map((sample, index) => Math.abs(sample - mixed[index]));
  expect(Math.max(...steps)).toBeLessThan(0.02);
});

test('keeps silence silent', async () => {
  expect(await mix([tone(1, 0), tone(1, 0)])).toEqual(new Float32Array(SAMPLE_RATE_HZ));
});
