import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { RawInput } from '../../../engine/audio/live/raw-input.js';
import { FIXTURES, joinSamples } from '../../support/media.js';
import { locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';

const located = await locateFfmpeg();
const pcm = (sampleRateHz: number, channels = 1) => ({ type: 'pcm', sampleRateHz, channels });
const ffmpeg = (args: string, input?: Buffer, ...source: string[]) =>
  execFileSync(located.path, ['-v', 'error', ...source, ...args.split(' '), '-'], { input, maxBuffer: 2 ** 26 });
const floatsOf = (bytes: Buffer) => new Float32Array(new Uint8Array(bytes).buffer);
const bytesOf = (samples: number[]) => Buffer.from(Int16Array.from(samples).buffer);
const tone = (hz: number, rateHz: number, length: number) =>
  Array.from({ length }, (_, index) => Math.round(16_384 * Math.sin((2 * Math.PI * hz * index) / rateHz)));
const levelDb = (samples: Float32Array) => 10 * Math.log10(samples.reduce((sum, each) => sum + each * each, 0));

async function convert(format, messages: (Buffer | 'flush')[], channel?: number) {
  const blocks = [];
  const input = new RawInput(format, (samples) => Promise.resolve(void blocks.push(samples)), channel);
  for (const message of messages) await (message === 'flush' ? input.flush() : input.write(message));
  await input.end();
  return { blocks, samples: joinSamples(blocks) };
}

test.each([
  [pcm(8000), '-f s16le -ar 8000 -ac 1'],
  [pcm(24_000), '-f s16le -ar 24000 -ac 1'],
  [pcm(44_100, 2), '-f s16le -ar 44100 -ac 2'],
  [pcm(48_000), '-f s16le -ar 48000 -ac 1'],
  [pcm(191_999), '-f s16le -ar 191999 -ac 1'],
  [{ type: 'g711', law: 'mu' }, '-f mulaw -ar 8000 -ac 1'],
  [{ type: 'g711', law: 'a' }, '-f alaw -ar 8000 -ac 1'],
])("speech in %j differs from ffmpeg's conversion by less than -50 dB", async (format, raw) => {
  const bytes = ffmpeg(raw, undefined, '-i', FIXTURES.sentence.path);
  const expected = floatsOf(ffmpeg(`${raw} -i - -ac 1 -ar 16000 -rematrix_maxval 1 -f f32le`, bytes));
  const { samples } = await convert(format, [bytes]);
  expect(Math.abs(samples.length - expected.length)).toBeLessThanOrEqual(1);
  const errors = expected.map((sample, index) => sample - (samples[index] ?? 0));
  expect(levelDb(errors) - levelDb(expected)).toBeLessThan(-50);
});

test.each(['mu', 'a'])("each byte of %s-law has ffmpeg's value", async (law) => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
  const expected = await convert(pcm(8000), [ffmpeg(`-f ${law}law -ar 8000 -i - -f s16le`, bytes)]);
  expect(await convert({ type: 'g711', law }, [bytes])).toEqual(expected);
});

test.each([24_000, 44_100, 48_001])('at %d Hz, a tone above 8 kHz does not fold back', async (rateHz) => {
  const levelOf = async (hz: number) =>
    levelDb((await convert(pcm(rateHz), [bytesOf(tone(hz, rateHz, 9000))])).samples.subarray(50, -50));
  expect((await levelOf(9500)) - (await levelOf(1000))).toBeLessThan(-65);
});

test('splitting changes no sample, and a flush only the 2 ms before it', async () => {
  const rates = fc.oneof(fc.constantFrom(8000, 16_000, 24_000, 44_100), fc.integer({ min: 8000, max: 192_000 }));
  const cuts = fc.array(fc.nat(6000), { maxLength: 6 });
  const property = fc.asyncProperty(rates, fc.integer({ min: 1, max: 3 }), cuts, async (rateHz, channels, at) => {
    const [format, bytes] = [pcm(rateHz, channels), bytesOf(tone(440, rateHz, 3000))];
    const ends = [...at.sort((one, other) => one - other), bytes.length];
    const messages = ends.map((end, index) => bytes.subarray(ends[index - 1] ?? 0, end));
    const countAt = (end: number) => Math.ceil((Math.floor(end / 2 / channels) * 16_000) / rateHz);
    const { samples } = await convert(format, [bytes]);
    expect(samples.length).toBe(countAt(bytes.length));
    expect((await convert(format, messages)).samples.join()).toBe(samples.join());

    const withFlushes = messages.flatMap((message) => [message, 'flush' as const]);
    const flushed = (await convert(format, withFlushes)).samples;
    const isKept = (_, index: number) => !ends.some((end) => index < countAt(end) && index >= countAt(end) - 32);
    expect(flushed.length).toBe(samples.length);
    expect(flushed.filter(isKept).join()).toBe(samples.filter(isKept).join());
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test('channels are averaged, unless one is picked', async () => {
  const bytes = bytesOf([8192, -16_384, 0, 4096]);
  expect([...(await convert(pcm(16_000, 2), [bytes])).samples]).toEqual([-0.125, 0.0625]);
  expect([...(await convert(pcm(16_000, 2), [bytes], 1)).samples]).toEqual([-0.5, 0.125]);
});

test('a large message goes on in slices, and other work runs between them', async () => {
  let hasOtherRun = false;
  setImmediate(() => (hasOtherRun = true));
  const { blocks } = await convert(pcm(24_000), [Buffer.alloc(3 * 48_000)]);
  expect([hasOtherRun, Math.max(...blocks.map(({ length }) => length))]).toEqual([true, 16_000]);
});
