import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { expectValidAion } from '../../support/aion.js';
import { startEngine, waitFor, type Engine, type Part } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { closedAfterEach, modeOf, startHeldCache, startReceiver } from '../../support/receiver.js';

const SIGNING_KEY = `whsec_${Buffer.alloc(32, 'chunkscribe').toString('base64')}`;
const folder = scratchFolder();
const using = closedAfterEach();
const word = readFileSync(FIXTURES.word.path);
const chunk: Part = ['chunk', word];
const garbage: Part = ['chunk', Buffer.from('Not a recording. '.repeat(99))];
const ASYNC = modeOf('async');

let engine: Engine;
let logCount = 0;
const nextLog = () => engine.waitForLog('chunk', logCount++);

async function accept(parts: Part[]) {
  const response = await engine.post(parts);
  const body = await response.json();
  expect([response.status, body]).toEqual([200, { estimatedProcessingTimeInSeconds: expect.any(Number) }]);
  expect(Number.isInteger(body.estimatedProcessingTimeInSeconds)).toBe(true);
  return body.estimatedProcessingTimeInSeconds;
}

async function derived(name: string, ...args: string[]): Promise<Part> {
  return ['chunk', readFileSync(await deriveMedia(join(folder, name), args))];
}

beforeAll(async () => {
  engine = await startEngine({ ENGINE_WEBHOOK_SECRET: SIGNING_KEY, ENGINE_MAX_QUEUE: '1' });
});
afterAll(() => engine?.stop());
afterEach(async () => {
  expect(engine.logs('chunk')).toHaveLength(logCount);
  expect(await engine.temporaryFiles()).toEqual([]);
  expect(engine.output.stdout).not.toMatch(/SECRET|whsec_/);
  expect(engine.output.stderr).toBe('');
});

test('posts the synchronous transcript, then complete, all signed', async () => {
  const parts: Part[] = [
    ['chunk', readFileSync(FIXTURES.sentence.path)],
    ['startOffsetMS', '300000'],
    ['endOffsetMS', '600000'],
    ['chunkContext', ' né.in'],
  ];
  const output = await (await engine.post(parts)).json();
  expectValidAion(output, 300_000, 304_100);
  await nextLog();

  const receiver = await using(startReceiver());
  await accept([...parts, ASYNC, ...receiver.fields, ['maxTTL', '99999999999']]);
  expect(await nextLog()).toMatchObject({ outcome: 'transcribed', mode: 'async', closed: true });
  expect(receiver.story()).toEqual(['result', 'complete']);
  expect(receiver.calls.at(-1).body.infoMsg).toMatchObject({ words: '14' });
  const [{ body }] = receiver.ofKind('result');
  expect(body).toEqual({ chunkContext: ' né.in', startOffsetMs: 300_000, endOffsetMs: 600_000, output });
  for (const { raw, headers, body } of receiver.calls)
    expect(new Webhook(SIGNING_KEY).verify(raw, headers)).toEqual(body);
  expect(new Set(receiver.calls.map(({ headers }) => headers['webhook-id'])).size).toBe(receiver.calls.length);
});

test('auto answers a short chunk at once, and a long one by webhook with its progress', async () => {
  const first = await using(startReceiver());
  expect(await (await engine.post([chunk, ...first.fields])).json()).toHaveProperty('series');
  expect(await nextLog()).not.toHaveProperty('mode');

  // A refusal keeps the heartbeats going, however fast the machine.
  const receiver = await using(startReceiver((kind, n) => (kind === 'result' && n < 3 ? [500] : undefined)));
  // Uncompressed, so that it also counts as long when a busy machine has to judge it by its size.
  const long = await derived('long.wav', '-i', FIXTURES.word.path, '-af', 'apad', '-t', '900', '-ar', '8000');
  expect(await accept([long, ...receiver.fields])).toBeGreaterThan(100);
  await nextLog();
  expect(receiver.ofKind('running').at(-1).body.infoMsg).toMatchObject({ audioMs: '900000', transcribedMs: '900000' });
  expect(receiver.ofKind('result')[0].body.endOffsetMs).toBe(900_000);
});

test('auto does not wait for a slow cacheURI, and lost heartbeats stop nothing', async () => {
  const [receiver, cache] = await Promise.all([
    using(startReceiver((kind) => (kind === 'running' ? [500] : undefined))),
    using(startHeldCache()),
  ]);
  await accept([cache.field, ...receiver.fields]);
  expect((await receiver.waitFor('running', 1)).body.infoMsg).toEqual({
    encodedMs: '0',
    transcribedMs: '0',
    words: '0',
  });
  cache.release(word);
  await nextLog();
  expect(receiver.story()).toEqual(['result', 'complete']);
});

test.each([
  ['complete', 200, word],
  ['failed', 415, garbage[1] as Buffer],
])('a slow synchronous chunk sends heartbeats, and %s before its %i', async (closing, status, media) => {
  const [receiver, cache] = await Promise.all([using(startReceiver()), using(startHeldCache())]);
  const reply = engine.post([cache.field, modeOf('sync'), ...receiver.fields]);
  await receiver.waitFor('running');
  cache.release(media);
  expect((await reply).status).toBe(status);
  expect(receiver.story()).toEqual([closing]);
  await nextLog();
});

test('media without audio ends in an empty series', async () => {
  const receiver = await using(startReceiver());
  await accept([await derived('a.png', '-f', 'lavfi', '-i', 'color', '-frames:v', '1'), ASYNC, ...receiver.fields]);
  expect(await nextLog()).toMatchObject({ outcome: 'ignored', closed: true });
  expect(receiver.story()).toEqual(['result', 'complete']);
  expect(receiver.ofKind('result')[0].body.output).toMatchObject({ validationContracts: ['transcript'], series: [] });
});

test.each([
  ['invalid_data', /decoded/, async () => [garbage]],
  [
    'url_not_found',
    /404/,
    async () => [['cacheURI', (await using(serveOnLoopback((_, response) => response.writeHead(404).end()))).origin]],
  ],
  ['other', /maxTTL of 1 s/, async () => [(await using(startHeldCache())).field, ['maxTTL', '1']]],
])('a failure ends in %s, which is retried', async (failureReason, message, partsOf) => {
  const receiver = await using(startReceiver((kind, n) => (kind === 'failed' && n === 0 ? [503] : undefined)));
  await accept([...((await partsOf()) as Part[]), ASYNC, ...receiver.fields]);
  expect(await nextLog()).toMatchObject({ closed: true, reason: expect.stringMatching(message) });
  expect(receiver.story()).toEqual(['failed', 'failed']);
  const failureMsg = expect.stringMatching(message);
  expect(receiver.calls.at(-1).body).toEqual({ status: 'failed', failureReason, failureMsg });
});

test('a retry keeps its id and honours Retry-After', async () => {
  const receiver = await using(
    startReceiver((kind, n) => (kind !== 'running' && n === 0 ? [429, { 'retry-after': '1' }] : undefined)),
  );
  await accept([chunk, ASYNC, ...receiver.fields]);
  await nextLog();
  expect(receiver.story()).toEqual(['result', 'result', 'complete', 'complete']);
  for (const [first, second] of [receiver.ofKind('result'), receiver.ofKind('complete')]) {
    expect(second.headers['webhook-id']).toBe(first.headers['webhook-id']);
    expect(new Webhook(SIGNING_KEY).verify(second.raw, second.headers)).toEqual(first.body);
    expect(second.atMs - first.atMs).toBeGreaterThan(990);
  }
  const metrics = await (await fetch(new URL('/metrics', engine.processUrl))).text();
  expect(metrics).toMatch(/^chunkscribe_webhook_retries_total [1-9]/m);
  expect(metrics).toMatch(/^chunkscribe_chunks_total\{outcome="transcribed"\} [1-9]/m);
});

test('the estimate is within maxTTL', async () => {
  const receiver = await using(startReceiver());
  expect(await accept([garbage, ASYNC, ...receiver.fields, ['maxTTL', '20']])).toBeLessThanOrEqual(20);
  await nextLog();
});

test('a result that cannot be delivered within maxTTL is reported', async () => {
  const receiver = await using(
    startReceiver((kind) => (kind === 'result' ? [503, { 'retry-after': '999' }] : undefined)),
  );
  await accept([chunk, ASYNC, ...receiver.fields, ['maxTTL', '120']]);
  expect(await nextLog()).toMatchObject({ outcome: 'failed', code: 'delivery_failed' });
  expect(receiver.story()).toEqual(['result', 'failed']);
  expect(receiver.calls.at(-1).body.failureReason).toBe('external_error');
});

test('a receiver that hangs gets one heartbeat at a time', async () => {
  const [receiver, cache] = await Promise.all([
    using(startReceiver((kind, n) => (kind === 'running' && n === 0 ? 'hang' : undefined))),
    using(startHeldCache()),
  ]);
  await accept([cache.field, ASYNC, ...receiver.fields]);
  await receiver.waitFor('running', 1);
  const [first, second] = receiver.calls;
  expect(second.atMs - first.atMs).toBeGreaterThan(3000);
  cache.release(word);
  expect(await nextLog()).toMatchObject({ outcome: 'transcribed', closed: true });
});

test('a webhook that answers 410 is sent nothing more', async () => {
  const [receiver, cache] = await Promise.all([using(startReceiver(() => [410])), using(startHeldCache())]);
  await accept([cache.field, ASYNC, ...receiver.fields]);
  await receiver.waitFor('running');
  cache.release(word);
  expect(await nextLog()).toMatchObject({ code: 'delivery_failed', closed: false });
  expect(receiver.calls.map(({ kind }) => kind)).toEqual(['running', 'result']);
});

test('a closing heartbeat that is never answered does not keep the reply back', async () => {
  let isClosingOpen = false;
  let hasRun = false;
  const cache = await using(startHeldCache());
  const receiver = await using(
    serveOnLoopback(async (request, response) => {
      hasRun = true;
      if ((await json(request)).status === 'running') return void response.end();
      isClosingOpen = true;
      response.once('close', () => (isClosingOpen = false));
    }),
  );
  const reply = engine.post([cache.field, ['heartbeatWebhook', receiver.origin]]);
  await waitFor(() => hasRun);
  cache.release(garbage[1] as Buffer);
  expect([(await reply).status, isClosingOpen]).toEqual([415, true]);
  await nextLog();
});

test('a full queue refuses before the upload is read, and stays ready', async () => {
  const cache = await using(startHeldCache());
  const held = engine.post([cache.field]);
  await cache.waitForRequests(1);
  const upload = request(engine.processUrl, { method: 'POST' });
  upload.on('error', () => undefined).flushHeaders();
  const { statusCode, headers } = await new Promise((resolve) => upload.on('response', resolve));
  upload.destroy();
  expect([statusCode, headers['retry-after'], (await fetch(engine.readyUrl)).status]).toEqual([503, '5', 200]);
  expect(await nextLog()).toMatchObject({ outcome: 'refused', reason: expect.stringContaining('ENGINE_MAX_QUEUE') });
  cache.release(word);
  expect((await held).status).toBe(200);
  await nextLog();
});

test('waiting deliveries hold no file and no place in the queue, and their number is bounded', async () => {
  let isDown = true;
  const receiver = await using(startReceiver(() => (isDown ? [503] : undefined)));
  const waiting = () => new Set(receiver.ofKind('failed').map(({ headers }) => headers['webhook-id'])).size;
  for (let count = 1; count <= 8; count++) {
    await accept([garbage, ASYNC, ...receiver.fields]);
    await waitFor(() => waiting() === count);
  }
  expect(await engine.temporaryFiles()).toEqual([]);
  expect((await engine.post([chunk, ASYNC, ...receiver.fields])).status).toBe(503);
  expect(await nextLog()).toMatchObject({ code: 'busy', reason: expect.stringContaining('8 chunks') });
  isDown = false;
  for (let count = 1; count <= 8; count++) expect(await nextLog()).toMatchObject({ closed: true });
});

test.each([
  [[ASYNC], /needs the fields heartbeatWebhook and resultWebhook/],
  [[modeOf('library-train')], /asks to train a library, and this engine only transcribes/],
  [[['maxTTL', 'soon']], /maxTTL must be a whole number of seconds/],
  [[['resultWebhook', 'result?key=SECRET']], /resultWebhook is not a whole URL/],
  [[['heartbeatWebhook', 'data:,SECRET']], /heartbeatWebhook must be an http or https URL/],
])('refuses %j', async (parts, message) => {
  const response = await engine.post([chunk, ...(parts as Part[])]);
  expect([response.status, await response.text()]).toEqual([400, expect.stringMatching(message)]);
  await nextLog();
});
