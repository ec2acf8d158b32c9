import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startEngine, waitFor } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { sqliteStore } from '../../support/stores.js';
import { startCustomer, wordcabClient } from '../../support/wordcab.js';

const LINK_LIFE_MS = 600_000;

const folder = scratchFolder();
/** The language model's replies, which it holds until a test ends them. */
const heldReplies = [];
let store, engine, customer, languageModel, api;

beforeAll(async () => {
  [store, customer] = await Promise.all([sqliteStore(), startCustomer()]);
  languageModel = await serveOnLoopback((_request, response) => heldReplies.push(response));
  engine = await startEngine({
    ...store.variables,
    ENGINE_LLM_URL: languageModel.origin,
    ENGINE_LLM_MODEL: 'slow',
    ENGINE_AUDIO_LINK_SECONDS: String(LINK_LIFE_MS / 1000),
    ENGINE_MAX_CHUNK_MB: '1',
  });
  api = wordcabClient(engine);
});
afterAll(() => Promise.all([engine.stop(), customer.close(), languageModel.close()]));

test('redacted audio starts to age only when the summary is done', async () => {
  const transcribe = { url: customer.urlOf(FIXTURES.sentence.path), redact_audio: true, sensitive_data_types: 'card' };
  await api.start('pipeline', { pipeline: { transcribe, summarize: {} }, webhook: customer.webhook('slow') });
  const reply = await waitFor(() => heldReplies[0]);
  // What is not in the store yet cannot expire there, however long this takes.
  expect((await store.contents()).includes('fLaC')).toBe(false);

  const answeredAtMs = Date.now();
  reply.writeHead(401).end();
  const { pipeline } = (await customer.accepted('slow')).body;
  expect(pipeline.summarize.status).toBe('SummaryComplete');
  expect(await (await fetch(pipeline.transcribe.redacted_audio_url)).text()).toMatch(/^fLaC/);
  const [, expiresAtMs] = /"expiresAtMs":(\d+)/.exec(await store.contents());
  expect(Number(expiresAtMs)).toBeGreaterThanOrEqual(answeredAtMs + LINK_LIFE_MS);
});

test('the body may be the recording, and its type names audio with no header', async () => {
  const path = await deriveMedia(join(folder, 'raw'), ['-i', FIXTURES.word.path, '-ar', '22050', '-f', 's16be']);
  const body = new Blob([readFileSync(path)], { type: 'audio/L16; rate=22050' });
  const started = await api.start('transcribe?source_lang=en&diarization=false', body);
  await api.ended(started);
  expect((await api.get(`transcripts/${started.transcript_id}`)).transcript[0].text).toMatch(/^Yes/);
});

test('a body past the limit on size is refused, and leaves no file', async () => {
  const body = new Blob([new Uint8Array(2 ** 20 + 1)], { type: 'audio/.wav' });
  expect(await api.call('POST', 'transcribe', body)).toEqual({
    status: 413,
    body: { error: expect.stringContaining('1 MB (ENGINE_MAX_CHUNK_MB)') },
  });
  await waitFor(async () => (await engine.temporaryFiles()).length === 0);
});
