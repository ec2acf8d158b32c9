import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { answerLoss, describeInBrowser, useBrowser } from './browser.js';
import { startProxy } from './proxy.js';

describeInBrowser('the encounter tab', () => {
  const folder = scratchFolder();
  const speech = join(folder, 'speech.wav');
  const open = useBrowser([`--use-file-for-fake-audio-capture=${speech}`]);
  let engine: Engine;
  let proxy: Awaited<ReturnType<typeof startProxy>>;
  beforeAll(async () => {
    await deriveMedia(speech, ['-ss', '18', '-t', '4.4', '-i', FIXTURES.consultation.path, '-ac', '1']);
    engine = await startEngine();
    proxy = await startProxy(engine);
  });
  afterAll(async () => {
    proxy.close();
    await engine.stop();
  });

  const call = (path: string, init?: RequestInit, { processUrl } = engine) =>
    fetch(new URL(`/v2/interactions${path}`, processUrl), init);
  const recordingsOf = async (id: string, on = engine) =>
    (await (await call(`/${id}/recordings`, {}, on)).json()).recordings;
  const isErased = async (id: string, on = engine) => (await call(`/${id}`, {}, on)).status === 404;

  async function openTab(url: string | URL = proxy.url, width = 1280) {
    const permissions = ['microphone', 'clipboard-read', 'clipboard-write'];
    const page = await open(url, { permissions, viewport: { width, height: 800 } });
    await page.getByRole('link', { name: 'Encounter' }).click();
    return page;
  }

  /** Gives the id of the interaction that `act` starts. */
  async function idOf(page: Page, act: () => Promise<unknown>) {
    const [socket] = await Promise.all([page.waitForEvent('websocket'), act()]);
    return /interactions\/([\w-]+)/.exec(socket.url())[1];
  }

  test('a file gives a note that plays, copies, downloads and takes other roles, within 320 px', async () => {
    const page = await openTab(proxy.url, 320);
    const id = await idOf(page, () => page.setInputFiles('#encounter-file', FIXTURES.consultation.path));
    const aspirin = page.locator('#note .statement', { hasText: 'aspirin' });
    const playback = () =>
      page
        .locator('#encounter-audio')
        .evaluate(({ currentTime, paused }) => [currentTime > 14 && currentTime < 22, paused]);
    await aspirin.waitFor();
    expect(await recordingsOf(id)).toEqual([]);
    await aspirin.scrollIntoViewIfNeeded();
    const { x, y, width, height } = await aspirin.boundingBox();
    await page.mouse.move(x + width / 2, y + 12);
    await page.mouse.down();
    await page.mouse.move(x + width - 2, y + height - 12, { steps: 3 });
    await page.mouse.up();
    expect(await page.evaluate(() => String(getSelection()))).toContain('aspirin');
    expect(await playback()).toEqual([false, true]);
    await aspirin.getByRole('button').click();
    expect(await playback()).toEqual([true, false]);
    expect(await page.textContent('#note-warning')).toContain('not a medical device');
    expect(await page.textContent('#note-remarks')).toContain('voice 1 as doctor, voice 2 as patient');
    expect(await page.textContent('#encounter-turns')).toMatch(
      /Voice 1 · Doctor \(guessed\) Good morning.*Voice 2 · Patient \(guessed\) I have had a bad headache/,
    );
    expect(await page.textContent('#encounter-facts')).toMatch(/social history Doctor:.*cigarettes/);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320);

    await page.click('#swap-roles');
    await page.click('#note-copy');
    await page.getByText('Copied.').waitFor();
    const copied = await page.evaluate(() => navigator.clipboard.readText());
    expect(copied).toMatch(/^# Consultation note\n[^]*Doctor: "[^"]*aspirin/);
    expect(copied).not.toContain('guessed');
    expect(await page.textContent('#encounter-turns')).toMatch(
      /Voice 1 · Patient Good morning.*Voice 2 · Doctor I have/,
    );
    expect(await page.textContent('#encounter-facts')).toMatch(/Doctor: "[^"]*aspirin/);
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#note-download')]);
    expect(await readFile(await download.path(), 'utf8')).toBe(copied);

    await page.click('#encounter-clear');
    await waitFor(() => isErased(id));
    expect(await page.textContent('#encounter-results')).not.toContain('aspirin');
  });

  test('a withheld role can be chosen, and nothing replaces an unsaved note without a question', async () => {
    const page = await openTab();
    const id = await idOf(page, () => page.setInputFiles('#encounter-file', speech));
    await page.locator('#note').waitFor();
    expect(await page.textContent('#role-1 option:checked')).toBe('Role withheld');
    expect(await page.isVisible('#swap-roles')).toBe(false);
    await page.getByLabel('Voice 1', { exact: true }).selectOption('patient');
    await page.getByText('Drafted again').waitFor();
    const note = await page.textContent('#note-text');
    expect(note).toMatch(/Patient: ".*every morning/);

    await page.setInputFiles('#encounter-file', { name: 'a.txt', mimeType: 'text/plain', buffer: Buffer.from('none') });
    expect(await page.textContent('#encounter-failure p')).toMatch(/^“a.txt” .* audio or video file\.$/);
    for (const replace of [
      () => page.setInputFiles('#encounter-file', speech),
      () => page.click('#encounter-record'),
      () => page.click('#encounter-clear'),
    ]) {
      await replace();
      expect(await answerLoss(page, 'Keep it')).toContain('the draft note');
    }
    const [dialog] = await Promise.all([
      page.waitForEvent('dialog'),
      page.evaluate('setTimeout(() => location.reload())'),
    ]);
    expect(dialog.type()).toBe('beforeunload');
    await dialog.dismiss();
    proxy.state.isDown = true;
    await page.click('#encounter-record');
    await answerLoss(page, 'Record');
    const cause = await page.textContent('#encounter-failure p');
    proxy.state.isDown = false;
    expect(cause).toMatch(/^The engine cannot be reached/);
    expect(await page.textContent('#note-text')).toBe(note);

    await call(`/${id}`, { method: 'DELETE' });
    await page.selectOption('#role-1', 'doctor');
    await page.getByText('still has the earlier roles. The engine has erased').waitFor();
    expect(await page.inputValue('#role-1')).toBe('patient');
  });

  test('doubtful words are marked in the turns and the note', async () => {
    const page = await openTab();
    const muffled = [
      '-t',
      '14',
      '-i',
      FIXTURES.consultation.path,
      '-ac',
      '1',
      '-af',
      'lowpass=500,lowpass=500,atempo=1.6',
    ];
    await page.setInputFiles('#encounter-file', await deriveMedia(join(folder, 'muffled.wav'), muffled));
    await page.locator('#note').waitFor();
    for (const part of ['#encounter-turns', '#note-sections']) {
      const marked = await page.locator(`${part} .doubtful`).allTextContents();
      expect(marked[0]).toMatch(/^\S+\(\?\)$/);
      expect((await page.textContent(part)).split('(?)')).toHaveLength(marked.length + 1);
    }
  });

  test('a recording shows on every tab, and the engine gets each byte once through an outage', async () => {
    const page = await openTab();
    await page.evaluate(() => {
      const createObjectURL = URL.createObjectURL;
      URL.createObjectURL = (blob) => createObjectURL((globalThis.recording = blob));
    });
    const id = await idOf(page, () => page.click('#encounter-record'));
    await page.locator('#encounter-turns').getByText('every morning').first().waitFor();
    for (const name of ['Chunk', 'Microphone']) {
      await page.getByRole('link', { name }).click();
      expect(await page.isVisible('#recording-sign')).toBe(true);
    }
    await page.click('#recording-sign');

    proxy.state.isDown = true;
    proxy.cutSocket();
    await page.getByText(/cannot be reached.*Still recording/).waitFor();
    await page.waitForEvent('requestfailed');
    proxy.state.isDown = false;
    await page.locator('#encounter-status', { hasText: /^Recording\.$/ }).waitFor();

    proxy.state.isDown = true;
    proxy.cutSocket();
    await page.click('#encounter-record');
    await page.getByText(/The audio is kept/).waitFor();
    const stored = [];
    await page.route('**/note', async (route) => {
      for (const recordingId of await recordingsOf(id))
        stored.push([...new Uint8Array(await (await call(`/${id}/recordings/${recordingId}`)).arrayBuffer())]);
      await route.continue();
    });
    proxy.state.isDown = false;
    await page.locator('#note').waitFor();
    expect(stored).toEqual([
      await page.evaluate(async () => [...new Uint8Array(await globalThis.recording.arrayBuffer())]),
    ]);
    expect(await page.textContent('#note-sections')).toContain('every morning');
    expect([await page.textContent('#encounter-failure'), await page.isVisible('#recording-sign')]).toEqual([
      '',
      false,
    ]);

    page.once('dialog', (dialog) => dialog.accept());
    await page.reload();
    await waitFor(() => isErased(id));
  });

  test('a file that is dropped during a recording is refused by name, and the recording goes on', async () => {
    const page = await openTab();
    await idOf(page, () => page.click('#encounter-record'));
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(['RIFF'], 'next.wav'));
      return transfer;
    });
    await page.dispatchEvent('#encounter', 'drop', { dataTransfer });
    expect(await page.textContent('#encounter-failure')).toMatch(/^“next.wav” was not taken/);
    expect(await page.textContent('#encounter-record')).toBe('Stop');
  });

  test('what is said before the engine answers is kept', async () => {
    const page = await openTab();
    await page.evaluate(() => {
      const { start } = MediaRecorder.prototype;
      MediaRecorder.prototype.start = function (sliceMs) {
        this.addEventListener('dataavailable', () => (globalThis.recordedMs = (globalThis.recordedMs ?? 0) + sliceMs));
        start.call(this, sliceMs);
      };
    });
    await page.route('**/v2/interactions', async (route) => {
      await waitFor(() => page.evaluate(() => globalThis.recordedMs >= 5000));
      await page.click('#encounter-record');
      await route.continue();
    });
    await page.click('#encounter-record');
    await page.locator('#note').waitFor();
    expect(await page.textContent('#encounter-turns')).toContain('every morning');
  });

  test('a drop after the end was sent still gives the whole note', async () => {
    const page = await openTab();
    page.once('websocket', (socket) =>
      socket.on('framereceived', ({ payload }) => String(payload).includes('CONFIG_ACCEPTED') && proxy.holdReplies()),
    );
    const id = await idOf(page, () => page.setInputFiles('#encounter-file', speech));
    await waitFor(async () => (await recordingsOf(id)).length > 0);
    proxy.cutSocket();
    await page.locator('#note').waitFor();
    expect((await page.textContent('#encounter-turns')).match(/every morning/g)).toHaveLength(1);
    expect(await page.textContent('#note-remarks')).not.toContain('yet to be transcribed');
  });

  test('the engine erases a visit whose page is gone, and a page that returns sends it all again', async () => {
    const forgetful = await startEngine({ ENGINE_SUKI_EXPIRY_SECONDS: '6' });
    const link = await startProxy(forgetful);
    try {
      const encounter = { identifier: 'kept', status: 'in-progress', type: 'consultation' };
      const kept = await (await call('', { method: 'POST', body: JSON.stringify({ encounter }) }, forgetful)).json();
      const page = await openTab(link.url);
      const id = await idOf(page, () => page.click('#encounter-record'));
      await page.locator('#encounter-turns').getByText('every morning').first().waitFor();
      link.state.isDown = true;
      link.cutSocket();
      await page.click('#encounter-record');
      await waitFor(() => isErased(id, forgetful));
      expect(await isErased(kept.interactionId, forgetful)).toBe(false);
      link.state.isDown = false;
      await page.locator('#note').waitFor();
      expect(await page.textContent('#encounter-turns')).toContain('every morning');
    } finally {
      link.close();
      await forgetful.stop();
    }
  });
});
