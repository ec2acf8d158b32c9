import { Readable } from 'node:stream';
import fc from 'fast-check';
import { msToSamples } from '../../../engine/audio/time.js';
import { BLOCK_SAMPLES, layOut, MAX_GAP_SECONDS } from '../../../engine/audio/ffmpeg/timeline.js';
import { collect, joinSamples } from '../../support/media.js';

const packet = (startMs, lengthMs, value) => ({
  startMs,
  channels: [new Float32Array(msToSamples(lengthMs)).fill(value)],
});
const blocksOf = async (packets) => (await collect(layOut(Readable.from(packets)))).map(([samples]) => samples);

test('puts every packet at its time, in blocks of one size', async () => {
  const gapMs = fc.oneof(fc.constant(0), fc.integer({ min: 100, max: 2500 }));
  const stretches = fc.array(fc.tuple(gapMs, fc.integer({ min: 1, max: 2500 })), { minLength: 1, maxLength: 6 });
  const property = fc.asyncProperty(stretches, async (plan) => {
    let endMs = 0;
    const packets = plan.map(([gap, lengthMs], index) =>
      packet((endMs += gap + lengthMs) - lengthMs, lengthMs, index + 1),
    );
    const expected = new Float32Array(msToSamples(endMs));
    for (const { startMs, channels } of packets) expected.set(channels[0], msToSamples(startMs));
    const blocks = await blocksOf(packets);
    expect(blocks).toHaveLength(Math.ceil(expected.length / BLOCK_SAMPLES));
    expect(Buffer.from(joinSamples(blocks).buffer).equals(Buffer.from(expected.buffer))).toBe(true);
  });
  await fc.assert(property, { seed: 1, numRuns: 50 });
});

test('neither pads jitter nor drops a packet that comes early', async () => {
  const samples = joinSamples(await blocksOf([packet(0, 20, 1), packet(50, 20, 2), packet(0, 20, 3)]));
  expect(samples).toEqual(joinSamples([1, 2, 3].map((value) => packet(0, 20, value).channels[0])));
});

test('closes up a leap of the clock, and still keeps the gaps after it', async () => {
  const leapMs = MAX_GAP_SECONDS * 2000;
  const samples = joinSamples(await blocksOf([packet(0, 20, 1), packet(leapMs, 20, 2), packet(leapMs + 500, 20, 3)]));
  expect([samples.indexOf(2), samples.indexOf(3)]).toEqual([msToSamples(20), msToSamples(520)]);
});
