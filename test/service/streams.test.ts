import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Drain } from '../../engine/service/jobs/drain.js';
import { StreamRegistry } from '../../engine/service/streams.js';
import { waitFor } from '../support/engine.js';
import { deriveMedia, FIXTURES, plainWords, scratchFolder } from '../support/media.js';
import { openTestRecogniser } from '../support/recogniser.js';

const PCM = { type: 'pcm', sampleRateHz: 16_000, channels: 1 };
const CONTAINER = { type: 'container' };
const [FIRST, SECOND] = [FIXTURES.sentence, FIXTURES.secondVoice].map(({ text }) => plainWords(text));
const folder = scratchFolder();
const quiet = (ms) => Buffer.alloc(ms * 32);
let recogniser, first, second;

async function encode({ path }, name, args = ['-ar', '16000', '-f', 's16le']) {
  return readFile(await deriveMedia(join(folder, name), ['-i', path, ...args]));
}

beforeAll(async () => {
  recogniser = await openTestRecogniser({ workers: 1 });
  [first, second] = [await encode(FIXTURES.sentence, 'first'), await encode(FIXTURES.secondVoice, 'second')];
});
afterAll(() => recogniser.close());

function registry(settings = {}, drain = new Drain()) {
  const queue = { requireOpen: () => ({ recogniser }) };
  return new StreamRegistry({ maxStreams: 1, idleMs: 60_000, ...settings }, { queue, drain });
}

function dictate(format = PCM, live = registry(), listener = {}) {
  const [finals, errors] = [[], []];
  const stream = live.open(
    { format },
    { onFinal: (words) => finals.push(words), onError: (error) => errors.push(error), ...listener },
  );
  const texts = () => finals.map((words) => plainWords(words.map(({ text }) => text).join(' ')));
  return { stream, finals, errors, texts };
}

async function sendInPieces(stream, bytes, size) {
  for (let start = 0; start < bytes.length; start += size) await stream.write(bytes.subarray(start, start + size));
}

test('each pause brings a final, the same however the bytes are split', async () => {
  const pcm = Buffer.concat([first, quiet(3000), second, quiet(700)]);
  const [whole, split] = [dictate(), dictate()];
  await Promise.all([whole.stream.write(pcm), sendInPieces(split.stream, pcm, 1001)]);
  await Promise.all([whole.stream.end(), split.stream.end()]);
  expect(whole.texts()).toEqual([FIRST, SECOND]);
  expect(split.finals).toEqual(whole.finals);
  expect(Math.abs(whole.finals[1][0].startMs - 7100)).toBeLessThan(200);
  expect(split.stream.durationMs).toBe(Math.floor(pcm.length / 32));
});

test('interim text comes in mid-speech, and a final when the sender just stops', async () => {
  const interims = [];
  const { stream, finals, texts } = dictate(PCM, registry(), { onInterim: (words) => interims.push(words) });
  await stream.write(first.subarray(0, 32_000));
  // Empty messages keep the sender from counting as stopped.
  await waitFor(() => stream.write(quiet(0)).then(() => interims[0]));
  expect([interims[0][0].text, finals]).toEqual(['Many', []]);
  await stream.write(first.subarray(32_000));
  await waitFor(() => finals[0]);
  expect(texts()).toEqual([FIRST]);
  await stream.end();
});

test.each([
  ['WebM', CONTAINER, ['-c:a', 'libopus', '-f', 'webm', '-live', '1']],
  ['Ogg', CONTAINER, ['-c:a', 'libopus', '-f', 'ogg']],
  ['PCM', { type: 'pcm', sampleRateHz: 44_100, channels: 2 }, ['-ar', '44100', '-ac', '2', '-f', 's16le']],
])('a flush finishes what was sent: %s', async (name, format, args) => {
  const { stream, errors, texts } = dictate(format);
  await sendInPieces(stream, await encode(FIXTURES.sentence, name, args), 4001);
  await stream.flush();
  expect(texts()).toEqual([FIRST]);
  expect(Math.abs(stream.durationMs - FIXTURES.sentence.durationMs)).toBeLessThan(40);
  await stream.end();
  expect([texts(), errors]).toEqual([[FIRST], []]);
});

test.each([
  ['G.711', { type: 'g711', law: 'mu' }, ['-ar', '8000', '-f', 'mulaw']],
  ['PCM', { ...PCM, sampleRateHz: 24_000 }, ['-ar', '24000', '-f', 's16le']],
  ['a new WebM recording', CONTAINER, ['-c:a', 'libopus', '-f', 'webm', '-live', '1']],
])('%s may follow a flush', async (name, format, args) => {
  const { stream, texts } = dictate(format);
  await stream.write(await encode(FIXTURES.sentence, name, args));
  await stream.flush();
  await stream.write(await encode(FIXTURES.secondVoice, name, args));
  await stream.end();
  expect(texts()).toEqual([FIRST, SECOND]);
});

test('a word that is said again after a pause comes once more, and not twice', async () => {
  const word = await encode(FIXTURES.word, 'again');
  const period = Buffer.concat([quiet(700), word], 2000 * 32);
  const { stream, texts } = dictate();
  await stream.write(Buffer.concat([period, period]));
  await stream.end();
  expect(texts()).toEqual([['yes'], ['yes']]);
});

test('a fast sender is kept waiting, and loses nothing', async () => {
  const word = await encode(FIXTURES.word, 'word');
  const { stream, finals, texts } = dictate();
  await stream.write(
    Buffer.concat(
      Array(6)
        .fill([word, quiet(800)])
        .flat(),
    ),
  );
  expect(finals.length).toBeGreaterThanOrEqual(3);
  await stream.end();
  expect(texts()).toEqual(Array(6).fill(['yes']));
});

test.each([
  ['text', 'Not a recording. '.repeat(20_000)],
  ['a playlist', 'ffconcat version 1.0\nfile first\n'],
])('%s is reported as undecodable, once', async (_name, text) => {
  const { stream, errors } = dictate(CONTAINER);
  await sendInPieces(stream, Buffer.from(text), 50_000);
  await stream.end();
  expect(errors).toMatchObject([{ code: 'undecodable_media' }]);
});

test('a stream without audio ends without a word or an error', async () => {
  const { stream, finals, errors } = dictate(CONTAINER);
  await stream.flush();
  await stream.end();
  expect([finals, errors]).toEqual([[], []]);
});

test('refuses what it cannot serve, and a cancelled stream frees its place', async () => {
  const live = registry();
  expect(() => dictate({ ...PCM, sampleRateHz: 1 }, live)).toThrow('8000 to 192000 Hz');
  expect(() => live.open({ format: PCM, language: 'xx' }, {})).toThrow('"xx"');
  const { stream, finals, errors } = dictate(PCM, live);
  expect(() => dictate(PCM, live)).toThrow('ENGINE_MAX_STREAMS');
  await stream.write(first);
  const flushed = stream.flush();
  stream.cancel();
  await flushed;
  await dictate(PCM, live).stream.end();
  expect([finals, errors]).toEqual([[], []]);
});

test('an idle stream is finished, and then ended', async () => {
  const { stream, errors, texts } = dictate(PCM, registry({ idleMs: 50 }));
  await stream.write(first);
  expect((await waitFor(() => errors[0])).message).toContain('ENGINE_STREAM_IDLE_SECONDS');
  expect(texts()).toEqual([FIRST]);
});

test("a stream that outlasts a shutdown's grace period is failed", async () => {
  const drain = new Drain();
  const { errors } = dictate(PCM, registry({}, drain));
  await drain.finish(0);
  expect(errors).toMatchObject([{ code: 'stopping' }]);
});
