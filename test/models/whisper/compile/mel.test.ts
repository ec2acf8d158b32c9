import type { Network } from '../../../../engine/models/whisper/network.js';
import { compileRandom } from './support/compiled.js';
import { logMel } from './support/float-whisper.js';
import { largestDifference, warble } from './support/signals.js';

/** 0.04 dB. Single-precision sums lose that much only in bands 80 dB below the loudest. */
const TOLERANCE = 1e-3;

const tone = (hz: number) => Float32Array.from({ length: 3200 }, (_, at) => Math.sin((2 * Math.PI * hz * at) / 16_000));

describe.each([80, 128])('the mel stage with %i bins', (melBins) => {
  let network: Network;
  const melOf = async (samples: Float32Array) => (await network.melSpectrogram(samples)).data as Float32Array;

  beforeAll(async () => {
    ({ network } = await compileRandom({ melBins }));
  });

  test.each([
    ['changing tones', warble(20, 1)],
    ['a single frame', warble(1, 2)],
    ['a pure tone, whose far bands meet the floor', tone(440)],
    ['a very quiet signal', warble(10, 3).map((sample) => sample * 1e-4)],
    ['digital silence', new Float32Array(960)],
  ])('follows its definition on %s', async (_, samples) => {
    const hops = logMel(samples, melBins);
    const byBin = [...hops[0]].flatMap((_, bin) => hops.map((hop) => hop[bin]));
    expect(largestDifference(await melOf(samples), byBin)).toBeLessThan(TOLERANCE);
  });

  test('puts 1 kHz at 15 of the 45.25 mels below 8 kHz', async () => {
    const middleHop = (await melOf(tone(1000))).filter((_, index) => index % 20 === 10);
    expect(middleHop.indexOf(Math.max(...middleHop))).toBe(Math.round((15 / 45.25) * (melBins + 1)) - 1);
  });
});
