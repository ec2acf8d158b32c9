import { text } from 'node:stream/consumers';
import { expectValidAion, textsOf } from '../support/aion.js';
import { runCommand } from '../support/command.js';
import { startEngine, type Engine } from '../support/engine.js';
import { serveOnLoopback } from '../support/loopback.js';
import { FIXTURES } from '../support/media.js';

const { sentence, word } = FIXTURES;
let engine: Engine;
beforeAll(async () => void (engine = await startEngine()));
afterAll(() => engine.stop());

test.each([
  ['sync', () => new URL(engine.processUrl).origin, '2 sync, 0 async'],
  ['async', () => engine.processUrl, '0 sync, 2 async'],
])('finds no breach by the real engine in %s mode, and merges its chunks', async (mode, url, counts) => {
  const flags = ['--url', url(), '--mode', mode, '--chunk-seconds', '2.1', '--concurrency', '2', '--language', 'en'];
  const { code, stdout, stderr } = await runCommand(['drive', sentence.path, ...flags, '--format', 'json']);
  expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringContaining(counts) });
  expectValidAion(JSON.parse(stdout), 0, sentence.durationMs + 10);
  expect(textsOf(JSON.parse(stdout))).toEqual(expect.arrayContaining(['children', 'time']));
});

test("fails with the engine's message when it refuses the payload", async () => {
  const ended = await runCommand(['drive', word.path, '--url', engine.processUrl, '--payload', '{"language": "xx"}']);
  expect(ended).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/failed: status 400: .*"xx"/) });
});

test.each([
  [[503, 200], 3, 'Hi\n', 'breach: The transcript is wrong at validationContracts'],
  [[500], 1, '', 'answered 500, at which the toolkit shuts down'],
  [[503, 503, 503], 1, '', 'was not ready within 2 s (status 503)'],
])('with a ready URL that answers %j, exits with %i', async (statuses, code, stdout, message) => {
  const series = [{ startTimeMs: 0, stopTimeMs: 9, words: [{ word: 'Hi' }] }];
  const mock = await serveOnLoopback((request, response) => {
    if (request.url === '/up') response.writeHead(statuses.shift()).end();
    else request.resume().on('end', () => response.end(JSON.stringify({ series })));
  });
  const flags = ['--url', mock.origin, '--ready-url', `${mock.origin}/up`, '--ready-seconds', '2'];
  const ended = await runCommand(['drive', word.path, ...flags]).finally(mock.close);
  expect(ended).toMatchObject({ code, stdout, stderr: expect.stringContaining(message) });
});

test.each([
  ['{}', /^{"taskId":"[\da-f-]{36}"}$/],
  ['{"taskId":"mine"}', /^{"taskId":"mine"}$/],
  ['{"taskPayload":{"taskId":"mine"}}', /^{"taskPayload":{"taskId":"mine"}}$/],
])('with the payload %s, every chunk names the one task', async (payload, expected) => {
  const sent = [];
  const mock = await serveOnLoopback(async (request, response) => {
    if (request.method === 'POST') sent.push(/name="payload"\s+(.*)/.exec(await text(request))[1]);
    response.end(JSON.stringify({ validationContracts: ['transcript'], series: [] }));
  });
  const flags = ['--url', mock.origin, '--chunk-seconds', '0.3', '--payload', payload];
  await runCommand(['drive', word.path, ...flags]).finally(mock.close);
  expect(sent).toEqual([expect.stringMatching(expected), sent[0]]);
});

test.each([
  ['--chunk-seconds', '0', 'from 0.1 to 3600'],
  ['--concurrency', '1.5', 'a whole number'],
  ['--ready-url', 'localhost:80', 'takes a whole URL'],
  ['--webhook-url', 'http://127.0.0.1/hook', 'nothing more'],
  ['--payload', '[]', 'must be a JSON object'],
])('refuses %s %s', async (flag, value, message) => {
  const ended = await runCommand(['drive', word.path, '--url', engine.processUrl, flag, value]);
  expect(ended).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
