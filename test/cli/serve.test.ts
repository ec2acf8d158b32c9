import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { formOf, launchEngine } from '../support/engine.js';
import { serveOnLoopback } from '../support/loopback.js';
import { scratchFolder } from '../support/media.js';

// A hub that never answers holds an engine in its loading state.
const silentHub = await serveOnLoopback(() => undefined);
const emptyStore = scratchFolder();
afterAll(() => silentHub.close());

async function whileLoading(ready: string, process: string, check: (urls) => Promise<void>) {
  const engine = await launchEngine({
    HF_ENDPOINT: silentHub.origin,
    ENGINE_MODEL_DIR: await mkdtemp(join(emptyStore, 'models-')),
    VERITONE_WEBHOOK_READY: ready,
    VERITONE_WEBHOOK_PROCESS: process,
  });
  try {
    await check(await engine.waitForLog('listening'));
  } finally {
    await engine.stop();
  }
}

const get = async (url: string | URL) => (await fetch(url)).status;
const post = async (url: string | URL) => (await fetch(url, { method: 'POST', body: formOf([['a', 'b']]) })).status;

test('answers 503 until the model has loaded, at paths that are taken literally', () =>
  whileLoading('http://localhost:0/v1/:up(*)', 'http://127.0.0.1:0/né w', async ({ readyUrl, processUrl }) => {
    expect(new URL(readyUrl).port).toBe(new URL(processUrl).port);
    expect([await get(readyUrl), await get(`${readyUrl}/?probe=1`), await post(processUrl)]).toEqual([503, 503, 503]);
    expect([await get(new URL('/v1/other', readyUrl)), await get(processUrl)]).toEqual([404, 405]);
  }));

test('on two ports, each serves only its own webhook', async () => {
  const freed = await serveOnLoopback(() => undefined);
  await freed.close();
  await whileLoading('http://127.0.0.1:0/ready', `${freed.origin}/process`, async ({ readyUrl, processUrl }) => {
    expect(processUrl).toBe(`${freed.origin}/process`);
    expect([await get(readyUrl), await post(processUrl)]).toEqual([503, 503]);
    expect([await get(new URL('/ready', processUrl)), await post(new URL('/process', readyUrl))]).toEqual([404, 404]);
  });
});

test('a wildcard host shares its port with a specific one', () =>
  whileLoading('http://127.0.0.1:0/ready', 'http://0.0.0.0:0/process', async ({ readyUrl, processUrl }) => {
    expect(new URL(readyUrl).port).toBe(new URL(processUrl).port);
    expect([await get(readyUrl), await post(new URL('/process', readyUrl))]).toEqual([503, 503]);
  }));

test.each([
  ['a bad setting', { ENGINE_WORKERS: 'many' }, /ENGINE_WORKERS must be a whole number/],
  ['an unknown model', { ENGINE_MODEL: 'enormous' }, /enormous.*tiny/],
  ['no ffmpeg', { ENGINE_FFMPEG_PATH: join(emptyStore, 'ffmpeg') }, /No ffmpeg can be run at .*unset it/],
  ['a taken port', { VERITONE_WEBHOOK_PROCESS: silentHub.origin }, /the port is taken\. Set VERITONE_WEBHOOK_READY/],
])('%s ends the start with one line that says what to do', async (_cause, variables, advice) => {
  const engine = await launchEngine(variables);
  expect(await engine.exitCode).toBe(1);
  expect(engine.output.stderr).toMatch(/^chunkscribe: [^\n]+\n$/);
  expect(engine.output.stderr).toMatch(advice);
});
