import { createReadStream } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import OpenAI from 'openai';
import { processTree } from '../../../bench/process-tree.js';
import { launchEngine, startEngine, waitFor, type Engine } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { collect, deriveMedia, FIXTURES, plainWords, scratchFolder } from '../../support/media.js';

const folder = scratchFolder();
let engine: Engine;
let client: OpenAI;

const clientOf = (url: string) => new OpenAI({ baseURL: new URL('/v1', url).href, apiKey: 'unused', maxRetries: 0 });
const transcribe = (path: string, fields = {}, options = {}) =>
  client.audio.transcriptions.create({ file: createReadStream(path), model: 'whisper-1', ...fields }, options);
const readMetrics = async () => (await fetch(new URL('/metrics', engine.processUrl))).text();

beforeAll(async () => {
  engine = await startEngine({
    ENGINE_MAX_QUEUE: '1',
    ENGINE_MAX_CHUNK_MB: '1',
    ENGINE_SHUTDOWN_GRACE_SECONDS: '0.01',
  });
  client = clientOf(engine.processUrl);
});
afterAll(() => engine.stop());

test('json is the default, and is logged and counted as a chunk', async () => {
  const fields = { language: 'en', prompt: 'A story.', temperature: 0.2, chunking_strategy: { type: 'server_vad' } };
  const { text, usage } = await transcribe(FIXTURES.sentence.path, fields);
  expect(plainWords(text)).toEqual(plainWords(FIXTURES.sentence.text));
  expect(usage).toEqual({ type: 'duration', seconds: 5 });
  expect(await engine.waitForLog('chunk')).toMatchObject({ outcome: 'transcribed', words: 14 });
  expect(await readMetrics()).toContain('chunkscribe_chunks_total{outcome="transcribed"} 1');
  expect(await engine.temporaryFiles()).toEqual([]);
});

test("a part's type names audio with no header, and captions carry their notes in a header", async () => {
  const bytes = await readFile(
    await deriveMedia(join(folder, 'raw'), ['-i', FIXTURES.word.path, '-ar', '22050', '-f', 's16be']),
  );
  const file = new File([bytes], 'call', { type: 'audio/L16; rate=22050' });
  const { data, response } = await client.audio.transcriptions
    .create({ file, model: 'whisper-1', response_format: 'srt', language: 'en', diarise: true })
    .withResponse();
  expect(data).toContain('Yes');
  expect(JSON.parse(response.headers.get('chunkscribe-notes'))).toEqual([expect.stringContaining('one channel')]);
});

test.each([
  ['text', /^Yes\W?\n$/],
  ['srt', /^1\n00:00:00,\d{3} --> 00:00:01,\d{3}\nYes/],
  ['vtt', /^WEBVTT\n\n00:00:00\.\d{3} --> 00:00:01\.\d{3}\nYes/],
])('%s comes as text', async (format, pattern) => {
  expect(await transcribe(FIXTURES.word.path, { response_format: format, languages: ['en'] })).toMatch(pattern);
});

test('verbose_json times words and segments', async () => {
  const fields = { response_format: 'verbose_json', timestamp_granularities: ['word', 'segment'] };
  const { language, text, words, segments } = await transcribe(FIXTURES.sentence.path, fields);
  expect(language).toBe('english');
  expect(words.map(({ word }) => word.toLowerCase())).toEqual(plainWords(FIXTURES.sentence.text));
  expect(segments).toMatchObject([{ id: 0, text: ` ${text}`, start: words[0].start, end: words.at(-1).end }]);
});

test('a translation is English', async () => {
  const file = createReadStream(FIXTURES.spanish.path);
  const reply = await client.audio.translations.create({ file, model: 'whisper-1', response_format: 'verbose_json' });
  expect(reply).toMatchObject({ task: 'translate', language: 'english', text: expect.stringMatching(/family/i) });
});

test('task options are fields', async () => {
  const fields = { channels: 'separate', speakers: ['agent', 'caller'], language: 'en' };
  const inputs = ['-i', FIXTURES.sentence.path, '-i', FIXTURES.secondVoice.path];
  const call = await deriveMedia(join(folder, 'call.flac'), [...inputs, '-filter_complex', 'amerge']);
  expect((await transcribe(call, fields)).text).toMatch(/^(?=.*^agent: )(?=.*^caller: )/ms);
});

test('a stream has a delta for each window, and they add up to its text', async () => {
  const { data, response } = await transcribe(FIXTURES.passage.path, { stream: true, language: 'en' }).withResponse();
  const events = await collect(data);
  const deltas = events.slice(0, -1).map(({ delta }) => delta);
  expect(response.headers.get('x-accel-buffering')).toBe('no');
  expect(deltas.length).toBeGreaterThan(1);
  expect(events.at(-1)).toEqual({ type: 'transcript.text.done', text: deltas.join('') });
  expect(deltas.join('')).toMatch(/^Many years .* together\.$/);
});

test.each([
  ['response_format', 'diarized_json', 'takes one of json, text'],
  ['temperature', 2, 'from 0 to 1'],
  ['temperature', 'warm', 'from 0 to 1'],
  ['timestamp_granularities', ['letter'], 'word, segment'],
  ['stream', 'perhaps', 'true or false'],
  ['include', ['logprobs'], 'not supported'],
  ['known_speaker_names', ['agent'], 'not supported'],
  ['language', 'Klingon', 'Klingon'],
  ['languages', ['en', 'Klingon'], 'Klingon'],
  ['redact', ['card', 'shoe'], 'a list of'],
  ['redact_terms', new File(['secret'], 'terms.txt'), 'came as a file'],
  ['file', 'speech.wav', 'must be a file'],
  ['file', new File(['no sound in here'], 'speech.wav'), ''],
])('%s of %j is refused by name', async (param, value, cause) => {
  const refusal = { status: 400, type: 'invalid_request_error', param, message: expect.stringContaining(cause) };
  const file = param === 'file' ? value : createReadStream(FIXTURES.word.path);
  const fields = { file, model: 'whisper-1', ...(param !== 'file' && { [param]: value }) };
  await expect(client.audio.transcriptions.create(fields)).rejects.toMatchObject(refusal);
});

test('a stream that fails before its first event has a status', async () => {
  const path = join(folder, 'noise.wav');
  await writeFile(path, 'no sound in here');
  await expect(transcribe(path, { stream: true })).rejects.toMatchObject({ status: 400, param: 'file' });
  const captions = transcribe(path, { stream: true, response_format: 'srt' });
  await expect(captions).rejects.toMatchObject({ status: 400, param: 'stream' });
});

test('the limit on size holds', async () => {
  const file = new File([new Uint8Array(2 ** 20 + 1)], 'large.wav');
  const reply = client.audio.transcriptions.create({ file, model: 'whisper-1' });
  await expect(reply).rejects.toMatchObject({ status: 413, code: 'too_large' });
});

test('any name means the loaded model', async () => {
  expect((await client.models.list()).data.map(({ id }) => id)).toEqual(['whisper-1', 'tiny']);
  expect(await client.models.retrieve('some/model 2')).toMatchObject({ id: 'some/model 2', object: 'model' });
});

test("unknown paths and methods have OpenAI's shape only under /v1", async () => {
  await expect(client.get('/chat/completions')).rejects.toMatchObject({ status: 404, code: 'not_found', param: null });
  await expect(client.models.delete('tiny')).rejects.toMatchObject({ status: 405, code: 'wrong_method' });
  expect(await (await fetch(new URL('/v10', engine.processUrl))).text()).toBe('Nothing is served at this path.\n');
});

test('while the model loads, the answer is a 503', async () => {
  const silentHub = await serveOnLoopback(() => undefined);
  const loading = await launchEngine({ ENGINE_MODEL_DIR: join(folder, 'models'), HF_ENDPOINT: silentHub.origin });
  try {
    const { processUrl } = await loading.waitForLog('listening');
    const reply = clientOf(processUrl).audio.transcriptions.create({ file: new File(['a'], 'a'), model: 'whisper-1' });
    await expect(reply).rejects.toMatchObject({ status: 503, type: 'server_error', code: 'not_ready' });
  } finally {
    await loading.stop();
    await silentHub.close();
  }
});

describe('a long stream', () => {
  let long: string;
  beforeAll(async () => {
    const looped = ['-stream_loop', '20', '-i', FIXTURES.passage.path, '-t', '140', '-c', 'copy'];
    long = await deriveMedia(join(folder, 'long.opus'), looped);
  });
  /** Stops the workers after the first delta, so that the job is sure to be unfinished. */
  async function whileUnfinished(act) {
    const stream = await transcribe(long, { stream: true, language: 'en' });
    const workers = processTree(engine.pid).slice(1);
    const signalAll = (name) => {
      for (const pid of workers) if (processTree(engine.pid).includes(pid)) process.kill(pid, name);
    };
    signalAll('SIGSTOP');
    try {
      await act(stream, () => signalAll('SIGCONT'));
    } finally {
      signalAll('SIGCONT');
    }
  }

  test('holds a place in the queue of /process until its caller hangs up', () =>
    whileUnfinished(async (stream, resume) => {
      expect((await engine.post([['chunk', new Uint8Array(1)]])).status).toBe(503);
      await expect(transcribe(FIXTURES.word.path)).rejects.toMatchObject({ status: 503, code: 'busy' });
      stream.controller.abort();
      resume();
      await waitFor(() => engine.logs('chunk').some(({ outcome }) => outcome === 'cancelled'));
      expect(await engine.temporaryFiles()).toEqual([]);
    }));

  test('ends in an error that the client raises when the engine is shut down', () =>
    whileUnfinished(async (stream, resume) => {
      engine.signal('SIGTERM');
      resume();
      await expect(collect(stream)).rejects.toMatchObject({ type: 'server_error', code: 'stopping' });
    }));
});
