import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Page } from 'playwright-core';
import { startEngine, waitFor, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { closedAfterEach, startReceiver } from '../../support/receiver.js';
import { chooseMode, describeInBrowser, submit, transcribe, useBrowser } from './browser.js';

const run = promisify(execFile);
const SENTENCE = ['-i', FIXTURES.sentence.path];
const SPOKEN = /children walked to the river/;

describeInBrowser('the file tab', () => {
  const open = useBrowser();
  const using = closedAfterEach();
  const folder = scratchFolder();
  let engine: Engine;
  let home: URL;
  beforeAll(async () => {
    engine = await startEngine({});
    home = new URL('/', engine.processUrl);
  });
  afterAll(() => engine.stop());

  const derive = (name: string, ...args: string[]) => deriveMedia(join(folder, name), args);
  const failureOf = (page: Page) => page.innerText('#failure');
  async function runCurl(page: Page, variables = {}) {
    const env = { ...process.env, no_proxy: '127.0.0.1', ...variables };
    return JSON.parse((await run('sh', ['-c', await page.textContent('#curl')], { cwd: folder, env })).stdout);
  }

  test('says that a picture, a soundless video or a text has no sound, in either mode, but not silence', async () => {
    const files = [
      await derive('a.png', '-f', 'lavfi', '-i', 'color', '-frames:v', '1'),
      await derive('mute.mp4', '-f', 'lavfi', '-i', 'color=d=1'),
      { name: 'minutes.txt', mimeType: 'text/plain', buffer: Buffer.from('Minutes of the meeting.\n'.repeat(99)) },
    ];
    const page = await open(home);
    for (const mode of ['sync', 'async']) {
      await chooseMode(page, mode);
      for (const file of files) {
        expect(await transcribe(page, file)).toBe('failed');
        expect(await failureOf(page)).toMatch(/“\w+\.\w+” has no sound that can be read/);
      }
    }
    expect(await transcribe(page, await derive('silence.wav', '-f', 'lavfi', '-i', 'anullsrc', '-t', '2.5'))).toBe(
      'done',
    );
    expect(await page.innerText('#figures')).toMatch(/^Audio\s+0:02/);
  });

  test('sends a headerless file and `channels: mixed` as its curl line does', async () => {
    const page = await open(home);
    expect(await transcribe(page, await derive('call.ulaw', ...SENTENCE, '-ar', '8000', '-f', 'mulaw'))).toBe('done');
    expect(await page.innerText('#transcript')).toMatch(SPOKEN);
    expect(await page.textContent('#curl')).not.toContain('channels');

    await page.getByText('Speakers and channels').click();
    await page.fill('[name=speakers]', 'Ann, Bo');
    await page.locator('.choices').getByText('mixed').click();
    const sent = page.waitForRequest(engine.processUrl.toString());
    await page.click('#send');
    await sent;
    expect(await page.textContent('#curl')).toContain('"channels":"mixed"');
  });

  test('gives an asynchronous curl line that runs as copied, and uses webhooks once they are named', async () => {
    const page = await open(home, { permissions: ['clipboard-read', 'clipboard-write'] });
    await chooseMode(page, 'async');
    await page.fill('[name=keywords]', "O'Neil");
    expect(await transcribe(page, await derive('a.flac', ...SENTENCE))).toBe('done');
    await page.locator('summary', { hasText: 'curl' }).click();
    await page.click('#curl-copy');
    await page.locator('#curl-status', { hasText: 'Copied' }).waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(await page.textContent('#curl'));
    expect(await runCurl(page)).toEqual(JSON.parse(await page.textContent('#json')));

    const receiver = await using(startReceiver());
    const { heartbeatWebhook: HEARTBEAT_URL, resultWebhook: RESULT_URL } = Object.fromEntries(receiver.fields);
    expect(await runCurl(page, { HEARTBEAT_URL, RESULT_URL })).toHaveProperty('estimatedProcessingTimeInSeconds');
    await receiver.waitFor('complete');
  });

  test('sends once for Enter twice, and keeps the named result through a new file, Cancel and a failure', async () => {
    const page = await open(home);
    const held = [];
    await page.route(engine.processUrl.toString(), (route) => void held.push(route));
    await page.setInputFiles('#file', FIXTURES.sentence.path);
    await page.focus('#send');
    for (const key of ['Enter', 'Enter']) await page.keyboard.press(key);
    await waitFor(() => held[0]);
    await page.dispatchEvent('#cancel', 'click', { detail: 2 });
    expect([held.length, await page.getAttribute('#outcome', 'data-state')]).toEqual([1, 'working']);
    await held[0].fulfill({ json: { series: [{ startTimeMs: 0, stopTimeMs: 500, words: [{ word: 'First' }] }] } });
    await page.locator('[data-state=done]').waitFor();

    await page.setInputFiles('#file', FIXTURES.word.path);
    expect(await page.innerText('#result-name')).toBe('sentence.opus');
    await page.click('#send');
    await page.click('#cancel');
    await page.getByRole('heading', { name: 'Cancelled' }).waitFor();
    expect(await failureOf(page)).toMatch(/“word\.flac” was not transcribed[^]*earlier transcript/);
    expect(await page.isVisible('#transcript >> text=First')).toBe(true);

    await page.route(engine.processUrl.toString(), (route) => route.fulfill({ status: 500, body: 'It broke.' }));
    await submit(page);
    expect(await failureOf(page)).toMatch(/It broke[^]*earlier transcript/);
    expect(await page.isVisible('#transcript >> text=First')).toBe(true);
  });

  test('names an engine that is down, loading or hung', async () => {
    const page = await open(home);
    const everything = `${home.origin}/**`;
    const description = await (await fetch(new URL('console/engine', home))).json();
    await page.route(everything, (route) => route.abort('connectionrefused'));
    await chooseMode(page, 'async');
    expect(await transcribe(page)).toBe('failed');
    expect(await failureOf(page)).toContain('The engine cannot be reached.');

    await page.route(everything, (route) => route.fulfill({ status: 503, body: '<html>' }));
    await page.route('**/console/engine', (route) => route.fulfill({ json: { ...description, notReady: 'Loading.' } }));
    expect(await submit(page)).toBe('failed');
    expect(await failureOf(page)).toMatch(/Loading\.$/);

    await page.route(everything, () => undefined);
    await chooseMode(page, 'sync');
    await page.clock.install();
    await page.click('#send');
    while (await page.isVisible('#cancel')) await page.clock.runFor(5000);
    expect(await failureOf(page)).toContain('The engine has stopped answering.');
  });

  test('fits a window of 320 px with every group open, and sets analyses smaller than the transcript', async () => {
    const page = await open(home, { viewport: { width: 320, height: 640 } });
    const video = await derive('a-long-name-for-a-short-film.webm', '-f', 'lavfi', '-i', 'color=d=4:r=2', ...SENTENCE);
    await page.locator('summary', { hasText: 'Analysis' }).click();
    await page.check('[name=clarityScores]');
    expect(await transcribe(page, video)).toBe('done');
    await page.locator('#picture').waitFor();
    const cutOff = await page.evaluate(() => {
      for (const group of document.querySelectorAll('details')) group.open = true;
      const parts = [...document.querySelectorAll('header, #chunk')].flatMap((area) => [
        ...area.querySelectorAll('a, button, input:not(.unseen), label, textarea'),
      ]);
      const edgeOf = (part) => (part.closest('#outcome, #request') ?? document.body).getBoundingClientRect().right;
      return parts
        .filter((part) => part.getBoundingClientRect().right > edgeOf(part) + 1)
        .map((part) => part.outerHTML);
    });
    expect(cutOff).toEqual([]);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);
    const sizeOf = (selector: string) => page.$eval(selector, (part) => parseFloat(getComputedStyle(part).fontSize));
    expect(await sizeOf('#analysis dd')).toBeLessThan(await sizeOf('#transcript'));
  });
});
