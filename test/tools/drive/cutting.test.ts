import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { cutChunks } from '../../../engine/tools/drive/cutting.js';
import { collect, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();

test('chunks cover the recording to the sample and end with a short one, wherever its blocks end', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.nat(40)),
    fc.integer({ min: 1, max: 30 }),
    fc.oneof(fc.constant(0), fc.nat(40)),
    fc.constantFrom(1, 2),
    async (blocksMs, stepMs, overlapMs, channelCount) => {
      let count = 0;
      async function* ramp() {
        for (const ms of blocksMs)
          yield Array(channelCount).fill(Float32Array.from({ length: 16 * ms }, () => count++ / 32_768));
      }
      const sizeMs = stepMs + overlapMs;
      const chunks = await collect(cutChunks(ramp(), { sizeMs, overlapMs }));
      const totalMs = count / 16;
      expect(chunks.at(-1)?.endMs ?? 0).toBe(totalMs);
      for (const [index, { startMs, endMs, wav }] of chunks.entries()) {
        expect([startMs, endMs]).toEqual([index * stepMs, Math.min(index * stepMs + sizeMs, totalMs)]);
        expect(endMs).toBeGreaterThan(startMs);
        if (overlapMs > 0) expect(endMs - startMs < sizeMs).toBe(index === chunks.length - 1);
        const samples = new Int16Array(await wav.arrayBuffer(), 44);
        expect(samples).toHaveLength(16 * (endMs - startMs) * channelCount);
        expect(samples.findIndex((level, at) => level !== 16 * startMs + Math.floor(at / channelCount))).toBe(-1);
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 80, examples: [[[30], 25, 5, 1]] });
});

test('reads no further than the chunk that is asked for', async () => {
  let secondsRead = 0;
  async function* endless() {
    for (;;) yield (secondsRead++, [new Float32Array(16_000)]);
  }
  for await (const { index, endMs } of cutChunks(endless(), { sizeMs: 3000, overlapMs: 1000 })) {
    expect(1000 * secondsRead).toBe(endMs);
    if (index === 3) break;
  }
});

test('ffmpeg reads a chunk back with its channels apart, and overloads clipped', async () => {
  async function* stereo() {
    yield [new Float32Array(1600).fill(0.25), new Float32Array(1600).fill(-3)];
  }
  const [{ wav }] = await collect(cutChunks(stereo(), { sizeMs: 1000, overlapMs: 0 }));
  await writeFile(join(folder, 'chunk'), new Uint8Array(await wav.arrayBuffer()));
  const [[left, right]] = await collect(decodeChannels(await locateFfmpeg(), join(folder, 'chunk')));
  expect([left.length, left[800], right[800]]).toEqual([1600, 0.25, -1]);
});
