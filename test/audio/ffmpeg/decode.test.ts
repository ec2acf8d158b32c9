import { once } from 'node:events';
import { chmod, readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { downmix } from '../../../engine/audio/channels/downmix.js';
import { bundledFfmpeg, locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { msToSamples, samplesToMs } from '../../../engine/audio/time.js';
import { awkwardMedia } from '../../support/awkward-media.js';
import { collect, FIXTURES, joinSamples, readSamples, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
const media = awkwardMedia(folder);
const located = await locateFfmpeg();
const builds = [located, located.bundled ? undefined : bundledFfmpeg()].filter(Boolean);

const FRAME_MS = 10;
/** Covers the delay that lossy encoders add at the start. */
const TOLERANCE_MS = 80;

const dot = (first, second) => first.reduce((sum, value, index) => sum + value * second[index], 0);

function loudness(samples) {
  const frame = msToSamples(FRAME_MS);
  return Array.from({ length: Math.floor(samples.length / frame) }, (_, index) => {
    const part = samples.subarray(index * frame, (index + 1) * frame);
    return Math.sqrt(dot(part, part));
  });
}

const references = new Map();
for (const fixture of [FIXTURES.sentence, FIXTURES.secondVoice]) {
  references.set(fixture, loudness(await readSamples(fixture.path)).slice(0, -10));
}

/** Finds the fixture in `samples` by the rise and fall of its loudness, which survives any codec. */
function expectSpeechAt(samples, fixture, startMs) {
  const wanted = references.get(fixture);
  const heard = loudness(samples);
  const wantedNorm = Math.sqrt(dot(wanted, wanted));
  const similarities = heard.map((_, start) => {
    const stretch = heard.slice(start, start + wanted.length);
    return dot(stretch, wanted) / (Math.sqrt(dot(stretch, stretch)) * wantedNorm) || 0;
  });
  const best = Math.max(...similarities);
  expect(best).toBeGreaterThan(0.95);
  expect(Math.abs(similarities.indexOf(best) * FRAME_MS - startMs)).toBeLessThanOrEqual(TOLERANCE_MS);
}

describe.each(builds)('decoding, with bundled = $bundled', (ffmpeg) => {
  const decode = async (mediaPath) => joinSamples(await collect(downmix(decodeChannels(ffmpeg, mediaPath))));

  test('gives each channel its own exact samples', async () => {
    const file = await media.derive('ramps.wav', '-f lavfi -i aevalsrc=n/65536|-n/65536:s=16000 -t 2.5 -c:a pcm_f32le');
    const blocks = await collect(decodeChannels(ffmpeg, file));
    expect(blocks.map(([left]) => left.length)).toEqual([16_000, 16_000, 8000]);
    for (const [channel, sign] of [1, -1].entries()) {
      const samples = joinSamples(blocks.map((block) => block[channel]));
      expect(samples.findIndex((sample, index) => sample !== (sign * index) / 65_536)).toBe(-1);
    }
  });

  test.each(Object.entries(media.sentences))('reads %s', async (_, make) => {
    expectSpeechAt(await decode(await make()), FIXTURES.sentence, 0);
  });

  test('reads an m4a with its index at the end', async () => {
    const file = await media.indexAtEnd();
    const bytes = await readFile(file);
    expect(bytes.lastIndexOf('moov')).toBeGreaterThan(65_536);
    expectSpeechAt(await decode(file), FIXTURES.secondVoice, 60_000);
  });

  test.each([5, 20])('keeps time across %i s of lost MPEG-TS packets', async (gapSeconds) => {
    const samples = await decode(await media.transportStreamWithGap(gapSeconds));
    expectSpeechAt(samples, FIXTURES.secondVoice, (6 + gapSeconds) * 1000);
  });

  test.each(['mp4', 'mkv', 'ts'])('keeps the late start of audio in %s', async (extension) => {
    expectSpeechAt(await decode(await media.lateAudio(extension)), FIXTURES.sentence, 4000);
  });

  test('keeps time when a stream changes its rate and channels', async () => {
    const first = await media.derive('first.ts', '-i SENTENCE -ar 48000 -ac 2');
    const second = await media.derive('second.ts', '-i SECOND_VOICE -ar 32000 -ac 1');
    const joined = await media.write('joined.ts', Buffer.concat([await readFile(first), await readFile(second)]));
    expectSpeechAt(await decode(joined), FIXTURES.secondVoice, FIXTURES.sentence.durationMs + 40);
  });

  test.each([
    ['mp3', '-ar 8000', '-ar 48000 -ac 2'],
    ['aac', '-ar 16000', '-ar 48000'],
    ['ts', '-ar 16000', '-ar 48000'],
    ['ts', '-ar 48000 -c:a aac', '-ar 16000 -c:a aac'],
  ])('keeps time in %s that goes from %s to %s', async (extension, before, after) => {
    const first = await media.derive(`first.${extension}`, `-i SENTENCE ${before}`);
    const second = await media.derive(`second.${extension}`, `-i SECOND_VOICE ${after}`);
    const samples = await decode(
      await media.write('joined', Buffer.concat([await readFile(first), await readFile(second)])),
    );
    // Each part is longer by its encoder's delay and padding.
    expect(Math.abs(samplesToMs(samples.length) - 8400)).toBeLessThan(200);
  });

  test.each([['wav'], ['mp3'], ['flac'], ['ogg'], ['webm'], ['m4a', '-movflags faststart']])(
    'reads what there is of a cut-off %s',
    async (...[extension, options]) => {
      const samples = await decode(await media.cutOff(extension, options));
      expectSpeechAt(samples, FIXTURES.sentence, 0);
      expect(samplesToMs(samples.length)).toBeLessThan(12_000);
    },
  );

  test('turns samples that are not numbers into silence', async () => {
    const bytes = await readFile(await media.sentences['float WAV']());
    bytes.writeFloatLE(NaN, bytes.indexOf('data') + 8 + 4 * 48_000);
    const samples = await decode(await media.write('nan.wav', bytes));
    expect(samples.every(Number.isFinite)).toBe(true);
    expectSpeechAt(samples, FIXTURES.sentence, 0);
  });

  test('gives no samples for a WAV that holds none', async () => {
    expect(await decode(await media.derive('none.wav', '-i SENTENCE -t 0'))).toHaveLength(0);
  });

  test('takes a file name literally', async () => {
    const file = await media.write("-a b%03d'?.opus", await readFile(FIXTURES.sentence.path));
    expectSpeechAt(await decode(file), FIXTURES.sentence, 0);
  });

  test.each(Object.entries(media.soundless))('finds no audio in %s', async (_, make) => {
    await expect(decode(await make())).rejects.toMatchObject({ code: 'no_audio' });
  });

  const truncatedM4a = async () => (await readFile(await media.derive('a.m4a', '-i SENTENCE'))).subarray(0, 9000);
  test.each([
    ['text', () => media.write('text', 'This is not a recording.'), /Invalid data/],
    ['an empty file', () => media.write('empty', ''), /Invalid data/],
    ['an m4a that lost its index', async () => media.write('headless', await truncatedM4a()), /moov atom not found/],
    ['a missing file', () => `${folder}/absent`, /No such file/],
  ])('names the cause, and no path, for %s', async (_, make, cause) => {
    const error = await decode(await make()).catch((failure) => failure);
    expect(error).toMatchObject({ code: 'undecodable_media', message: expect.stringMatching(cause) });
    expect(error.message).not.toMatch(/chunkscribe-test|\n|0x/);
  });

  test.each(Object.entries(media.playlists))('refuses %s, and opens nothing that it names', async (_, make) => {
    let connections = 0;
    const server = createServer((_request, response) => response.end()).on('connection', () => connections++);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      for (const target of [undefined, `http://127.0.0.1:${server.address().port}/speech.ts`]) {
        await expect(decode(await make(target))).rejects.toMatchObject({
          code: 'undecodable_media',
          message: expect.stringContaining('playlist'),
        });
      }
      expect(connections).toBe(0);
    } finally {
      server.close();
    }
  });
});

describe('the ffmpeg process', () => {
  /** Starts on more sound than a pipe can hold, through a wrapper that notes the process id. */
  async function startDecoding(signal?) {
    const wrapper = await media.write('ffmpeg.sh', `#!/bin/sh\necho $$ > "$0.pid"\nexec "${located.path}" "$@"\n`);
    await chmod(wrapper, 0o755);
    const blocks = decodeChannels({ ...located, path: wrapper }, FIXTURES.passage.path, signal);
    await blocks.next();
    return { blocks, pid: Number(await readFile(`${wrapper}.pid`, 'utf8')) };
  }
  const expectGone = (pid) => expect(() => process.kill(pid, 0)).toThrow('ESRCH');

  test('waits for the consumer, and is gone once the consumer stops', async () => {
    const { blocks, pid } = await startDecoding();
    await readSamples(FIXTURES.passage.path);
    expect(process.kill(pid, 0)).toBe(true);
    await blocks.return(undefined);
    expectGone(pid);
  });

  test('is gone after an abort, which rejects with its reason', async () => {
    const controller = new AbortController();
    const { blocks, pid } = await startDecoding(controller.signal);
    controller.abort(new Error('hung up'));
    await expect(blocks.next()).rejects.toThrow('hung up');
    expectGone(pid);
  });

  test('never passes for finished when something else kills it', async () => {
    const { blocks, pid } = await startDecoding();
    process.kill(pid, 'SIGKILL');
    await expect(collect(blocks)).rejects.toMatchObject({ code: 'worker_failed' });
  });

  test('is reported when it cannot start', async () => {
    const blocks = decodeChannels({ path: `${folder}/absent`, bundled: false }, FIXTURES.sentence.path);
    await expect(blocks.next()).rejects.toMatchObject({ code: 'missing_dependency' });
  });
});
