import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { bundledFfmpeg, locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { collect, deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';

const HOUR_MS = 3_600_000;
const LIMITS = { maxDurationMs: 12 * HOUR_MS, stallMs: 30_000 };
const folder = scratchFolder();
const located = await locateFfmpeg();

const silence = (name, source, args) =>
  deriveMedia(join(folder, name), ['-f', 'lavfi', '-i', source, ...args.split(' ')]);
const days = await silence('days.flac', 'anullsrc=r=100:cl=mono', '-t 259200 -frame_size 4096');
// One packet every half hour, in a stream whose header states no duration.
const sparse = await silence(
  'sparse.mka',
  'anullsrc=r=8000:cl=mono,asetpts=N/1024*1800/TB',
  '-frames:a 99 -c:a pcm_s16le -live 1',
);
const spliced = await silence(
  'spliced.mka',
  'anullsrc=r=8000:cl=mono,atrim=end=70,asetpts=PTS+gt(T\\,65)*99999/TB',
  '-c:a pcm_s16le',
);

describe.each([located, bundledFfmpeg()].filter(Boolean))('with bundled = $bundled', (ffmpeg) => {
  test.each([
    ['days of silence', days],
    ['days of gaps', sparse],
  ])('%s are refused once more than a usual chunk is decoded', async (_, file) => {
    let seconds = 0;
    const decoding = (async () => {
      for await (const [samples] of decodeChannels(ffmpeg, file, undefined, LIMITS)) seconds += samples.length / 16_000;
    })();
    const message = expect.stringContaining('12 hours (ENGINE_MAX_AUDIO_HOURS)');
    await expect(decoding).rejects.toMatchObject({ code: 'too_long', message });
    expect(seconds).toBe(360);
  });

  test('a jump of the clock does not count as length', async () => {
    const blocks = await collect(decodeChannels(ffmpeg, spliced, undefined, { ...LIMITS, maxDurationMs: 71_000 }));
    expect(blocks.length).toBeGreaterThanOrEqual(70);
  });
});

test('the limit is exact', async () => {
  const decode = (maxDurationMs) =>
    collect(decodeChannels(located, FIXTURES.word.path, undefined, { ...LIMITS, maxDurationMs }));
  await expect(decode(510)).resolves.toHaveLength(1);
  await expect(decode(490)).rejects.toMatchObject({ code: 'too_long' });
});

test('an ffmpeg that gives nothing is ended', async () => {
  const pipe = join(folder, 'never-written');
  execFileSync('mkfifo', [pipe]);
  await expect(collect(decodeChannels(located, pipe, undefined, { ...LIMITS, stallMs: 200 }))).rejects.toMatchObject({
    code: 'decode_stalled',
    message: expect.stringContaining('0.2 s (ENGINE_STALL_SECONDS)'),
  });
});

test('waiting for the consumer is no stall', async () => {
  const blocks = decodeChannels(located, FIXTURES.passage.path, undefined, { ...LIMITS, stallMs: 2000 });
  await blocks.next();
  await sleep(2500);
  expect(await collect(blocks)).toHaveLength(41);
});

test('other work gets its turn while a gap is filled', async () => {
  const blocks = decodeChannels(located, sparse);
  await blocks.next();
  let hadTurn = false;
  setImmediate(() => (hadTurn = true));
  await blocks.next();
  expect(hadTurn).toBe(true);
  await blocks.return(undefined);
});
