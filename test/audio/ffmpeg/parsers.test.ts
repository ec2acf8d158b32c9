import { readFile } from 'node:fs/promises';
import fc from 'fast-check';
import { headerlessFormatOf } from '../../../engine/audio/ffmpeg/headerless.js';
import { FfmpegLog } from '../../../engine/audio/ffmpeg/log.js';
import { readPackets } from '../../../engine/audio/ffmpeg/matroska.js';
import { listingRunsPast } from '../../../engine/audio/ffmpeg/packet-times.js';
import { ChunkscribeError } from '../../../engine/base/errors.js';
import { awkwardMedia } from '../../support/awkward-media.js';
import { collect, FIXTURES, scratchFolder } from '../../support/media.js';
import { mutated } from '../../support/mutation.js';

const RUNS = { seed: 1, numRuns: 300 };
const media = awkwardMedia(scratchFolder());
const text = fc.oneof(fc.string(), fc.constantFrom('\n', '0', '-', '9'.repeat(400))).map((each) => Buffer.from(each));

function expectCoded(error) {
  expect(error).toBeInstanceOf(ChunkscribeError);
  return undefined;
}

test('mutated Matroska gives packets of one shape, or a coded error', async () => {
  const source = '-f lavfi -i aevalsrc=n|-n:s=1000:n=10:d=0.05 -c:a pcm_f32le -cluster_time_limit 20 -live 1';
  const bytes = await readFile(await media.derive('small.mkv', source));
  const property = fc.asyncProperty(mutated(bytes), async ({ stream }) => {
    const packets = (await collect(readPackets(stream())).catch(expectCoded)) ?? [];
    for (const { startMs, channels } of packets) {
      expect(Number.isFinite(startMs)).toBe(true);
      expect(channels).toHaveLength(packets[0].channels.length);
      expect(channels[0].every(Number.isFinite)).toBe(true);
    }
  });
  await fc.assert(property, RUNS);
});

test('a mutated listing neither invents days of sound nor loses what came before it', async () => {
  const listing = await readFile(await media.derive('times', '-i SENTENCE -t 0.2 -c copy -f framecrc'));
  const property = fc.asyncProperty(mutated(listing, text), async ({ pieces, stream }) => {
    expect(await listingRunsPast(stream(), 1e9)).toBe(false);
    const all = async function* () {
      yield* [Buffer.from('#tb 0: 1/1\n0, 0, 5, 1\n'), ...pieces];
    };
    expect(await listingRunsPast(all(), 4000)).toBe(true);
  });
  await fc.assert(property, RUNS);
});

const LOG = `[aist#0:2/pcm_s16le @ 0x55] [warning] Guessed Channel Layout: 5.1
[info] Input #0, mpegts, from 'file:a.ts':
[info]   Duration: 00:01:10.50, start: 1.400000, bitrate: 195 kb/s
[info]       title           : Stream #0:7: Audio: aac, 8000 Hz, mono
[info]   Stream #0:0[0x100]: Video: h264, yuv420p, 64x48 (default)
[info]   Stream #0:2[0x102]: Audio: pcm_s16le, 8000 Hz, 5.1, s16
[info]   Stream #0:1[0x101](eng): Audio: ac3 (AC-3 / 0x332D4341), 48000 Hz, 5.1(side), fltp, 448 kb/s (default)
[info] Stream mapping:
[info]   Stream #0:0: Audio: pcm_f32le, 16000 Hz, mono
[ac3 @ 0x56] [error] expacc 127 is out-of-range
[mpegts @ 0x57] [warning] New audio stream 0:3 at pos:564 and DTS:9s
`;

test("ffmpeg's log gives the tracks in order, and only errors as the cause", () => {
  const log = new FfmpegLog();
  log.take(LOG);
  expect(log).toMatchObject({ format: 'mpegts', durationMs: 70_500, decodingErrorCount: 1, hasLateTrack: true });
  expect(log.errorOutput).toBe('expacc 127 is out-of-range');
  expect(log.tracks).toEqual([
    { isDefault: true, rateHz: 48_000, layout: '5.1(side)' },
    { isDefault: false, rateHz: 8000 },
  ]);
});

test('a mutated log reads the same however it is split', () => {
  const read = (texts) => {
    const log = new FfmpegLog();
    texts.forEach((each) => log.take(each));
    return [log.tracks, log.format, log.durationMs, log.errorOutput];
  };
  const property = fc.property(mutated(Buffer.from(LOG), text), ({ pieces }) => {
    const texts = pieces.map((piece) => piece.toString('latin1'));
    expect(read(texts)).toEqual(read([texts.join('')]));
  });
  fc.assert(property, RUNS);
});

test('a mutated media type gives a shape within the limits, none, or a coded error', async () => {
  const property = fc.asyncProperty(
    mutated(Buffer.from('audio/PCMU; rate=8000; channels=2'), text),
    async ({ pieces }) => {
      const label = { mediaType: pieces.join(''), fileName: 'call.sln16' };
      const format = await headerlessFormatOf(FIXTURES.word.path, label, { isFormatDoubtful: false }).catch(
        expectCoded,
      );
      if (format) expect(`${format.rateHz} ${format.channelCount}`).toMatch(/^[1-9]\d{3,5} [1-9]\d?$/);
    },
  );
  await fc.assert(property, RUNS);
});
