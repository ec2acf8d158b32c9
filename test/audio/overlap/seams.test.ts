import fc from 'fast-check';
import { Seams } from '../../../engine/audio/overlap/seams.js';
import { msToSamples } from '../../../engine/audio/time.js';
import { collect, joinSamples } from '../../support/media.js';

const PLAIN = { contextMs: { before: 1000, after: Infinity }, mayHoldSecrets: false };

/** A tone that is loud but for the pauses, each given as its start and end in milliseconds. */
function sound(durationMs: number, pauses: number[][] = []) {
  const samples = new Float32Array(msToSamples(durationMs));
  for (let index = 0; index < samples.length; index++) samples[index] = index % 16 < 8 ? 0.3 : -0.3;
  for (const [startMs, endMs] of pauses) samples.fill(1e-4, msToSamples(startMs), msToSamples(endMs));
  return samples;
}

async function pass(channels: Float32Array[], overlap, rules = PLAIN) {
  async function* blocks() {
    for (let start = 0; start < channels[0].length; start += 16_000) {
      yield channels.map((samples) => samples.subarray(start, start + 16_000));
    }
  }
  const seams = new Seams(overlap, rules);
  const passed = await collect(seams.pass(blocks()));
  return { own: seams.own, samples: joinSamples(passed.map(([first]) => first)) };
}

test('the own spans of any cutting cover the recording, each moment once', async () => {
  const cutting = fc.record({
    stepMs: fc.integer({ min: 2, max: 12 }).map((halves) => 500 * halves),
    overlapMs: fc.integer({ min: 1, max: 12 }).map((halves) => 500 * halves),
    durationMs: fc.integer({ min: 200, max: 20_000 }),
    pauses: fc.array(fc.tuple(fc.nat(20_000), fc.nat(2000)).map(([startMs, ms]) => [startMs, startMs + ms])),
    mayHoldSecrets: fc.boolean(),
  });
  const property = fc.asyncProperty(cutting, async ({ stepMs, overlapMs, durationMs, pauses, mayHoldSecrets }) => {
    const [recording, sizeMs] = [sound(durationMs, pauses), stepMs + overlapMs];
    let coveredMs = 0;
    for (let startMs = 0; startMs < durationMs; startMs += stepMs) {
      const chunk = recording.subarray(msToSamples(startMs), msToSamples(startMs + sizeMs));
      const { own, samples } = await pass([chunk], { startMs, sizeMs, overlapMs }, { ...PLAIN, mayHoldSecrets });
      expect(samples).toHaveLength(chunk.length);
      expect(startMs + own.startMs).toBe(coveredMs);
      expect(own.endMs).toBeGreaterThanOrEqual(own.startMs);
      coveredMs = startMs + own.endMs;
    }
    expect(coveredMs).toBeGreaterThanOrEqual(durationMs);
  });
  await fc.assert(property, { seed: 22, numRuns: 60 });
});

describe('chunks of 10 s with 5 s of overlap', () => {
  const cut = { sizeMs: 10_000, overlapMs: 5000 };

  test('hand over in the longest pause, on whichever channel the sound is', async () => {
    const recording = sound(20_000, [
      [6400, 6500],
      [7000, 7400],
      [8200, 8300],
    ]);
    const channels = [new Float32Array(160_000), recording.subarray(0, 160_000)];
    const { own } = await pass(channels, { ...cut, startMs: 0 });
    expect(own).toEqual({ startMs: 0, endMs: expect.closeTo(7200, -2.4) });
  });

  test('mute what lies before the context, and leave the rest and the input as it was', async () => {
    const chunk = sound(9000, [[3000, 3400]]);
    const { own, samples } = await pass([chunk], { ...cut, startMs: 5000 });
    const first = msToSamples(own.startMs - 1000);
    expect(samples.findIndex((sample) => sample !== 0)).toBe(first);
    expect(Buffer.from(samples.slice(first).buffer).equals(Buffer.from(chunk.slice(first).buffer))).toBe(true);
    expect(chunk[0]).not.toBe(0);
  });

  test('keep all the sound of a full chunk that ends in a pause, since it may be the last', async () => {
    const chunk = sound(10_000, [
      [6000, 7500],
      [9300, 10_000],
    ]);
    expect((await pass([chunk], { ...cut, startMs: 0 })).own.endMs).toBeGreaterThan(9300);
  });

  test.each([
    ['50 ms short', 9950, undefined, false],
    ['5 ms short by its offsets', 9995, 14_995, false],
    ['5 ms short with no offset to say so', 9995, 2000, true],
    ['50 ms short but full by its offsets', 9950, 15_000, true],
  ])('tell whether one that is %s has a successor', async (_case, durationMs, endMs, hasSuccessor) => {
    const { own } = await pass([sound(durationMs)], { ...cut, startMs: 5000, endMs });
    expect(own.endMs < Infinity).toBe(hasSuccessor);
  });

  test('agree when the cutter misses by a packet', async () => {
    const recording = sound(20_000, [[7000, 7400]]);
    const earlier = await pass([recording.subarray(0, msToSamples(10_046))], { ...cut, startMs: 0 });
    const later = await pass([recording.subarray(msToSamples(4970), msToSamples(14_990))], { ...cut, startMs: 4970 });
    expect(Math.abs(4970 + later.own.startMs - earlier.own.endMs)).toBeLessThan(60);
    expect(later.own.endMs).toBeLessThan(Infinity);
  });
});

test('an overlap that is added to the size hands over after the size, and its last chunk keeps its end', async () => {
  const recording = sound(20_000, [[11_000, 11_400]]);
  const cut = { sizeMs: 10_000, overlapMs: 3000 };
  const earlier = await pass([recording.subarray(0, msToSamples(13_000))], { ...cut, startMs: 0 });
  const last = await pass([recording.subarray(msToSamples(10_000))], { ...cut, startMs: 10_000 });
  expect(earlier.own.endMs).toBeCloseTo(11_200, -2.4);
  expect(last.own).toEqual({ startMs: earlier.own.endMs - 10_000, endMs: Infinity });
});
