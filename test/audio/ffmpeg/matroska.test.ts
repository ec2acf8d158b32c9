import { readFile } from 'node:fs/promises';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { readPackets } from '../../../engine/audio/ffmpeg/matroska.js';
import { awkwardMedia } from '../../support/awkward-media.js';
import { collect, scratchFolder } from '../../support/media.js';

const media = awkwardMedia(scratchFolder());

test('reads the same timed samples however the pipe splits the bytes', async () => {
  const source = '-f lavfi -i aevalsrc=n|-n|7:s=1000:n=250:d=1';
  const bytes = await readFile(
    await media.derive('ramps.mkv', `${source} -c:a pcm_f32le -cluster_time_limit 300 -live 1`),
  );
  const expected = [0, 250, 500, 750].map((startMs) => {
    const ramp = Float32Array.from({ length: 250 }, (_, index) => startMs + index);
    return { startMs, channels: [ramp, ramp.map((sample) => -sample), ramp.map(() => 7)] };
  });
  const property = fc.asyncProperty(fc.integer({ min: 1, max: 5000 }), async (pieceBytes) => {
    const pieces = Array.from({ length: Math.ceil(bytes.length / pieceBytes) }, (_, index) =>
      bytes.subarray(index * pieceBytes, (index + 1) * pieceBytes),
    );
    expect(await collect(readPackets(Readable.from(pieces)))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 20, examples: [[1]] });
});
