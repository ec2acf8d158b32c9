import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { cutChunks } from '../../../engine/tools/drive/cutting.js';
import { collect, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();

test('chunks tile the recording to the sample, wherever its blocks end', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.nat(40)),
    fc.integer({ min: 1, max: 30 }),
    async (blocksMs, chunkMs) => {
      let count = 0;
      async function* ramp() {
        for (const ms of blocksMs) yield [Float32Array.from({ length: 16 * ms }, () => count++ / 32_768)];
      }
      const chunks = await collect(cutChunks(ramp(), chunkMs));
      expect(chunks).toHaveLength(Math.ceil(count / 16 / chunkMs));
      for (const [index, { startMs, endMs, wav }] of chunks.entries()) {
        expect([startMs, endMs]).toEqual([index * chunkMs, Math.min((index + 1) * chunkMs, count / 16)]);
        const samples = new Int16Array(await wav.arrayBuffer(), 44);
        expect([samples[0], samples.at(-1), samples.length]).toEqual([
          16 * startMs,
          16 * endMs - 1,
          16 * (endMs - startMs),
        ]);
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

test('ffmpeg reads a chunk back with its channels apart, and overloads clipped', async () => {
  async function* stereo() {
    yield [new Float32Array(1600).fill(0.25), new Float32Array(1600).fill(-3)];
  }
  const [{ wav }] = await collect(cutChunks(stereo(), 1000));
  await writeFile(join(folder, 'chunk'), new Uint8Array(await wav.arrayBuffer()));
  const [[left, right]] = await collect(decodeChannels(await locateFfmpeg(), join(folder, 'chunk')));
  expect([left.length, left[800], right[800]]).toEqual([1600, 0.25, -1]);
});
