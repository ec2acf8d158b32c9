import { join } from 'node:path';
import { startEngine, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { answerLoss, describeInBrowser, useBrowser } from './browser.js';
import { startProxy } from './proxy.js';

describeInBrowser('the microphone tab', () => {
  const speech = join(scratchFolder(), 'speech.wav');
  beforeAll(() => deriveMedia(speech, ['-i', FIXTURES.sentence.path, '-af', 'apad=pad_len=96000']));
  const open = useBrowser([`--use-file-for-fake-audio-capture=${speech}`]);
  let engine: Engine;
  let proxy: Awaited<ReturnType<typeof startProxy>>;
  beforeAll(async () => {
    engine = await startEngine();
    proxy = await startProxy(engine);
  });
  afterAll(async () => {
    proxy.close();
    await engine.stop();
  });
  const permissions = ['microphone', 'clipboard-read', 'clipboard-write'];

  test('dictates by keyboard behind a prefix, and keeps the text through failures', async () => {
    const page = await open(proxy.url, { permissions });
    const failure = page.locator('#dictation-failure p');
    await page.getByRole('link', { name: 'Microphone' }).press('Enter');
    await page.locator('#dictation-language').fill('<b>xx');
    await page.keyboard.press('Enter');
    expect(await failure.textContent()).toContain('<b>xx');
    expect(await page.isVisible('#chunk')).toBe(false);

    await page.fill('#dictation-language', 'en');
    await page.keyboard.press('Enter');
    await page.locator('#interim:not(:empty)').waitFor();
    await page.locator('#final', { hasText: /to the river/ }).waitFor();
    await page.keyboard.press('Enter');
    await page.locator('[data-stage=idle]').waitFor();
    const text = await page.textContent('#final');
    expect(await page.textContent('#interim')).toBe('');
    expect(await failure.count()).toBe(0);
    await page.press('#dictation-copy', 'Enter');
    await page.getByText('Copied.').waitFor();
    expect(await page.evaluate(() => navigator.clipboard.readText())).toBe(text);

    await page.press('#dictate', 'Space');
    await page.locator('[data-stage=listening]').waitFor();
    proxy.cutSocket();
    expect(await failure.textContent()).toMatch(/connection to the engine was lost/);
    expect(await page.textContent('#final')).toContain(text);
  });

  test('Copy just after Stop waits for the last sentence, and Clear asks only for text that was not copied', async () => {
    const page = await open(proxy.url, { permissions });
    async function dictateAndStop(beforeEnd: () => Promise<void>) {
      await page.click('#dictate');
      await page.locator('#interim:not(:empty)').waitFor();
      const deliver = proxy.holdReplies();
      await page.click('#dictate');
      await page.locator('[data-stage=finishing]').waitFor();
      await beforeEnd();
      deliver();
      await page.locator('[data-stage=idle]').waitFor();
    }
    await page.getByRole('link', { name: 'Microphone' }).click();
    await dictateAndStop(() => page.click('#dictation-copy'));
    await page.getByText('Copied.').waitFor();
    const copied = await page.evaluate(() => navigator.clipboard.readText());
    expect([copied, copied.length > 0]).toEqual([await page.textContent('#final'), true]);
    await page.click('#dictation-clear');
    expect(await page.textContent('#final')).toBe('');

    await dictateAndStop(async () => undefined);
    await page.click('#dictation-clear');
    expect(await answerLoss(page, 'Keep it')).toContain('the dictated text');
    expect(await page.textContent('#final')).not.toBe('');
    await page.click('#dictation-clear');
    await answerLoss(page, 'Clear');
    await page.locator('#final:empty').waitFor({ state: 'attached' });
  });

  test('names the cause when the engine is down, loading or frozen, or a proxy blocks sockets', async () => {
    const page = await open(proxy.url, { permissions });
    const failure = page.locator('#dictation-failure p');
    async function causeOfFailure() {
      await page.click('#dictate');
      return failure.textContent();
    }
    await page.getByRole('link', { name: 'Microphone' }).click();
    proxy.state.isDown = true;
    expect(await causeOfFailure()).toMatch(/^The engine cannot be reached/);
    Object.assign(proxy.state, { isDown: false, blocksSockets: true });
    expect(await causeOfFailure()).toContain('proxy may block WebSockets');
    proxy.state.blocksSockets = false;
    await page.route('**/console/engine', (route) => route.fulfill({ json: { notReady: 'Still loading.' } }));
    expect(await causeOfFailure()).toBe('Still loading.');
    await page.unrouteAll();

    await page.click('#dictate');
    await page.locator('[data-stage=listening]').waitFor();
    engine.signal('SIGSTOP');
    const cause = await failure.textContent().finally(() => engine.signal('SIGCONT'));
    expect(cause).toMatch(/stopped answering.*said last may be missing/);
    expect(await page.isVisible('#recording-sign')).toBe(false);
  });
});
