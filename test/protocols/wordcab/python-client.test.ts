import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../../../engine/base/package-root.js';
import { startEngine } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { pythonWith } from '../../support/python.js';
import { queryOf, startCustomer, wordcabClient } from '../../support/wordcab.js';

const API_KEY = 'a-key-that-is-long-enough-for-the-engine';
const { python, testWithPython } = pythonWith("Wordcab's own client", 'TEST_WORDCAB_PYTHON');

const folder = scratchFolder();
let engine, customer, api, pipeline;

/** A URL whose name ends as the client demands. */
const audioUrlOf = (path?: string) => customer.urlOf(path).replace('?', '/call.wav?');

beforeAll(async () => {
  customer = await startCustomer();
  engine = await startEngine({
    ENGINE_WORDCAB_PYTHON_CLIENT: 'true',
    ENGINE_API_KEY: API_KEY,
    ENGINE_ALLOWED_HOSTS: '127.0.0.1',
  });
  api = wordcabClient(engine, API_KEY);
  // Jobs of kinds that the client cannot start, and must still list.
  const url = customer.urlOf(FIXTURES.sentence.path);
  const transcribe = { url, display_name: 'pipeline', redact_audio: true, sensitive_data_types: 'card' };
  const stages = { transcribe, classify: { tasks: 'classify_audio' }, summarize: {} };
  pipeline = await api.start('pipeline', { pipeline: stages }, { 'X-Wordcab-Metadata-Owner': 'Zoë' });
  await api.ended(pipeline.transcribe);
  for (const path of [
    `classify?${queryOf({ url, tasks: 'classify_audio', display_name: 'classification' })}`,
    `summarize?${queryOf({ source: 'signed_url', signed_url: customer.urlOf(), display_name: 'failed summary' })}`,
  ])
    await api.ended(await api.start(path));
});
afterAll(() => Promise.all([engine.stop(), customer.close()]));

test("only a caller that uses Python's requests gets the client's fields", async () => {
  const path = `transcripts/${pipeline.transcribe.transcript_id}`;
  const usual = await api.get(path);
  const { body } = await api.call('GET', path, undefined, { 'User-Agent': 'python-requests/2.31.0' });
  const [{ start_time, end_time, start_timestamp, end_timestamp, ...rest }] = usual.transcript;
  expect(body.transcript).toEqual([
    { ...rest, start: start_time, end: end_time, timestamp_start: start_timestamp, timestamp_end: end_timestamp },
  ]);
  expect(Object.keys(usual).filter((key) => !(key in body))).toEqual(['language', 'model', 'redacted_audio_url']);
});

testWithPython("Wordcab's own client works with only its host changed", async () => {
  let bystanderCalls = 0;
  const bystander = await serveOnLoopback((_request, response) => response.end(String(++bystanderCalls)));
  // Nothing is inherited, so the client finds no proxy and no token of the user's.
  const env = {
    HOME: folder,
    API_KEY,
    ENGINE_ORIGIN: new URL(engine.processUrl).origin,
    AUDIO_PATH: await deriveMedia(join(folder, 'call.mp3'), ['-i', FIXTURES.sentence.path]),
    AUDIO_URL: audioUrlOf(FIXTURES.sentence.path),
    MISSING_URL: audioUrlOf(),
    BYSTANDER_URL: `${bystander.origin}/call.wav`,
  };
  const script = join(PACKAGE_ROOT, 'test/protocols/wordcab/python_client.py');
  const { stderr } = await promisify(execFile)(python, ['-I', script], { env }).finally(() => bystander.close());
  expect(stderr).toMatch(/\nRan [1-9]\d* tests .*\n\nOK\n$/);
  expect(bystanderCalls).toBe(0);
});
