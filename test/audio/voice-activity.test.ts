import { detectByLevel } from '../../engine/audio/voice-activity.js';
import { collect, FIXTURES, joinSamples, readSamples } from '../support/media.js';

async function soundFlags(samples: Float32Array, blockSamples = 16_000) {
  async function* blocks() {
    for (let start = 0; start < samples.length; start += blockSamples)
      yield samples.subarray(start, start + blockSamples);
  }
  return (await collect(detectByLevel(blocks()))).flat().map((frame) => frame.mayBeSpeech);
}

const shareOf = (flags: boolean[]) => flags.filter(Boolean).length / flags.length;

test.each([1, 0.001])('tells speech from a steady tone beneath it, at a gain of %p', async (gain) => {
  const silence = new Float32Array(10 * 16_000);
  const speech = joinSamples([silence, await readSamples(FIXTURES.sentence.path), silence]);
  const flags = await soundFlags(speech.map((sample, index) => gain * (sample + 0.01 * Math.sin(index / 4))));
  expect(shareOf([...flags.slice(0, 490), ...flags.slice(720)])).toBe(0);
  expect(shareOf(flags.slice(505, 690))).toBeGreaterThan(0.8);
});

test('judges every frame once, and the same however the samples are split', async () => {
  const samples = await readSamples(FIXTURES.passage.path);
  const whole = await soundFlags(samples, samples.length);
  expect(whole).toHaveLength(Math.ceil(samples.length / 320));
  expect(await soundFlags(samples, 777)).toEqual(whole);
});
