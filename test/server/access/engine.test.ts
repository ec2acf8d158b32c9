import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { request } from 'node:http';
import { Validator } from '@seriousme/openapi-schema-validator';
import OpenAI from 'openai';
import { chooseMode, describeInBrowser, transcribe, useBrowser } from '../../tools/console/browser.js';
import { runCommand } from '../../support/command.js';
import { startEngine, type Engine } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';
import { CLAIM_SETTINGS, makeSigner, serveKeys } from '../../support/tokens.js';

const KEY = 'the-api-key';
const signer = makeSigner('first', 'RS256');
const keys = await serveKeys(signer);
let engine: Engine;
const at = (path: string) => new URL(path, engine.processUrl);
beforeAll(async () => {
  engine = await startEngine({ ...CLAIM_SETTINGS, ENGINE_JWKS_URL: keys.url, ENGINE_API_KEY: KEY });
});
afterEach(() => expect(JSON.stringify(engine.output)).not.toMatch(new RegExp(`${KEY}|eyJ`)));
afterAll(() => Promise.all([engine.stop(), keys.close()]));

test("only ready, audio links and the console's files are open, and the OpenAPI document says so", async () => {
  const document = await (await fetch(at('/openapi.json'), { headers: { sdp_suki_token: KEY } })).json();
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  expect(document.security).toEqual([{ bearer: [] }, { sukiToken: [] }]);
  const open = [];
  for (const [path, operations] of Object.entries(document.paths)) {
    for (const [method, { security }] of Object.entries(operations)) {
      const { status } = await fetch(at(path), { method: method.toUpperCase() });
      expect([path, security]).toEqual([path, status === 401 ? undefined : []]);
      if (status !== 401) open.push(path);
    }
  }
  expect(open).toEqual(['/ready', '/api/v1/redacted-audio', '/', '/index.html', '/console/assets/{file}']);
});

test.each([
  ['wrong', 'response'],
  [KEY, 'continue'],
])('an upload with the key %s is answered by "%s" before it is sent', async (key, expected) => {
  const headers = { authorization: `Bearer ${key}`, expect: '100-continue', 'content-length': 9 };
  const upload = request(engine.processUrl, { method: 'POST', headers }).on('error', () => undefined);
  const first = await Promise.race(['continue', 'response'].map((event) => once(upload, event).then(() => event)));
  upload.destroy();
  expect(first).toBe(expected);
});

test("OpenAI's client gets its own kind of error, and a transcript with a newly rotated key", async () => {
  const send = (apiKey: string) =>
    new OpenAI({ baseURL: at('/v1').href, apiKey }).audio.transcriptions.create({
      file: createReadStream(FIXTURES.sentence.path),
      model: 'whisper-1',
    });
  await expect(send('wrong')).rejects.toMatchObject({ status: 401, code: 'unauthorized' });
  const next = makeSigner('next');
  keys.state.signers.push(next);
  expect((await send(await next.sign())).text).toContain('children');
});

test.each([
  [{ ENGINE_DRIVE_CREDENTIAL: KEY }, 0, '1 async'],
  [{ ENGINE_API_KEY: KEY }, 1, 'status 401'],
])('drive with %j exits with %i', async (variables, code, message) => {
  const ended = await runCommand(
    ['drive', FIXTURES.sentence.path, '--url', engine.processUrl, '--mode', 'async'],
    variables,
  );
  expect(ended).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

describeInBrowser('the console', () => {
  const open = useBrowser();

  test('asks until it has a good credential, sends it with everything, and never shows it', async () => {
    const page = await open(at('/'), {}, async (page) => {
      await page.getByLabel('API key or token').fill('wrong');
      await page.keyboard.press('Enter');
      await page.getByText('The engine refused that credential').waitFor();
      await page.getByLabel('API key or token').fill(` ${KEY} `);
      await page.keyboard.press('Enter');
    });
    await chooseMode(page, 'async');
    expect(await transcribe(page)).toBe('done');
    expect(await page.textContent('#curl')).toContain('-H "Authorization: Bearer $CREDENTIAL"');
    expect(await page.content()).not.toContain(KEY);
  });
});
