import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { startEngine, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { describeInBrowser, submit, transcribe, useBrowser } from './browser.js';

const SENTENCE = ['-i', FIXTURES.sentence.path];
const PICTURE = ['-f', 'lavfi', '-i', 'color=s=160x90:r=5:d=4'];

describeInBrowser('the player', () => {
  const open = useBrowser();
  const folder = scratchFolder();
  let engine: Engine;
  let home: URL;
  beforeAll(async () => {
    engine = await startEngine({});
    home = new URL('/', engine.processUrl);
  });
  afterAll(() => engine.stop());

  const derive = (name: string, ...args: string[]) => deriveMedia(join(folder, name), args);
  const noteSays = (page: Page, hasText: string) => page.locator('#player-note', { hasText }).waitFor();
  const captionsAreFresh = (page: Page) => page.locator('#captions[aria-busy=false]').waitFor({ state: 'attached' });
  async function captionAt(page: Page, ms: number) {
    await page.fill('#position', String(ms));
    return page.textContent('#captions');
  }

  test.each(['late.webm', 'late.mp4'])('plays a word of %s, whose timestamps start at 20 s', async (name) => {
    const page = await open(home);
    // Chromium does this by itself about once in fifty: it reports a position of 0 until it has a first frame.
    await page.$eval('video', (video) => {
      video.addEventListener('loadstart', () => {
        Object.defineProperty(video, 'currentTime', { get: () => 0, set: () => undefined, configurable: true });
      });
      video.addEventListener('loadeddata', () => delete video.currentTime);
    });
    expect(await transcribe(page, await derive(name, ...PICTURE, ...SENTENCE, '-output_ts_offset', '20'))).toBe('done');
    await page.locator('#picture').waitFor();
    const { series } = JSON.parse(await page.textContent('#json'));
    const { startTimeMs } = series.find(({ words }) => words[0].word === 'river');
    await page.locator('#transcript span', { hasText: 'river' }).click();
    await page.waitForFunction((ms) => document.querySelector('#position').valueAsNumber > ms + 300, startTimeMs);
    const playedFromSeconds = await page.$eval('video', ({ played }) => played.start(played.length - 1));
    expect(playedFromSeconds).toBeCloseTo(20 + startTimeMs / 1000, 0);
    expect(await page.textContent('#player-note')).toBe('');
  });

  test('says when it cannot play the picture, or the sound that was transcribed', async () => {
    const page = await open(home);
    await transcribe(page, await derive('ac3.mp4', ...PICTURE, ...SENTENCE, '-c:a', 'ac3'));
    await noteSays(page, 'cannot play the file’s sound');

    await transcribe(page, await derive('old.mp4', ...PICTURE, ...SENTENCE, '-c:v', 'mpeg2video'));
    await noteSays(page, 'finds no picture to show');

    const both = ['-map', '0', '-map', '1'];
    await transcribe(
      page,
      await derive('quiet.mka', '-f', 'lavfi', '-t', '4', '-i', 'anullsrc', ...SENTENCE, ...both, '-c:a', 'flac'),
    );
    await noteSays(page, 'The audio track that this browser plays is silent');
    expect(await page.isVisible('#picture')).toBe(false);

    const two = ['-i', FIXTURES.secondVoice.path, ...SENTENCE, ...both, '-c', 'copy'];
    await transcribe(page, await derive('two.mka', ...two, '-disposition:0', '0', '-disposition:1', 'default'));
    await noteSays(page, 'Audio track 2 was transcribed, but this browser cannot choose a track');
    await page.getByText('Speakers and channels').click();
    await page.fill('[name=track]', 'all');
    await submit(page);
    await noteSays(page, 'Every audio track was transcribed');
  });

  test('shows the cues of the download at their times, whatever the offset and start timecode', async () => {
    const page = await open(home);
    await page.fill('#offset', '300000');
    expect(await transcribe(page, await derive('film.webm', ...PICTURE, ...SENTENCE))).toBe('done');
    await captionsAreFresh(page);
    expect(await captionAt(page, 1500)).toMatch(/^Many children walked/);

    await page.getByText('Caption rules').first().click();
    const rules = { maxLineLength: '14', frameRate: '25', startTimecode: '10:00:00:00' };
    for (const [name, value] of Object.entries(rules)) await page.fill(`[name=${name}]`, value);
    await captionsAreFresh(page);
    const [saved] = await Promise.all([page.waitForEvent('download'), page.getByLabel('Download VTT').click()]);
    const cues = [...readFileSync(await saved.path(), 'utf8').matchAll(/10:05:(\S+) --> 10:05:(\S+)\n([^]*?)\n\n/g)];
    expect(cues.length).toBeGreaterThan(2);
    for (const [, start, end, text] of cues) {
      expect(await captionAt(page, Math.round(+start * 1000) + 5)).toBe(text);
      expect(await captionAt(page, Math.round(+end * 1000) - 5)).toBe(text);
    }

    await page.fill('[name=frameRate]', '7');
    await page.locator('#captions-note', { hasText: 'No captions. The option "frameRate" cannot be' }).waitFor();
    expect(await captionAt(page, 1500)).toBe('');
  });

  test('captions an opened transcript once its video is added, and follows an edit and its undoing', async () => {
    const page = await open(home);
    const buffer = Buffer.from('1\n00:00:01,000 --> 00:00:03,000\nTwo kids walked.\n');
    await page.setInputFiles('#saved-files', { name: 'a.srt', mimeType: 'text/plain', buffer });
    await page.locator('#outcome[data-state=done]').waitFor();
    await page.setInputFiles('#recording-file', await derive('added.webm', ...PICTURE, ...SENTENCE));
    await captionsAreFresh(page);
    expect([await captionAt(page, 900), await captionAt(page, 1100)]).toEqual(['', 'Two kids walked.']);

    await page.press('#transcript [role=button]', 'e');
    await page.keyboard.type('Many');
    await page.keyboard.press('Enter');
    await captionsAreFresh(page);
    expect(await captionAt(page, 1100)).toBe('Many kids walked.');
    await page.press('#transcript [role=button]', 'Control+z');
    await captionsAreFresh(page);
    expect(await captionAt(page, 1100)).toBe('Two kids walked.');
  });

  test('works by keyboard, keeps markup as text, and converts nothing for sound alone', async () => {
    const page = await open(home);
    const series = ['<b>One', 'two'].map((word, index) => ({
      startTimeMs: index * 2000,
      stopTimeMs: index * 2000 + 1000,
      speakerId: `S${index + 1}`,
      words: [{ word }],
    }));
    await page.route(engine.processUrl.toString(), (route) => route.fulfill({ json: { series } }));
    let conversionCount = 0;
    page.on('request', (call) => call.url().endsWith('/convert') && conversionCount++);
    await page.clock.install();
    await transcribe(page);
    await page.clock.runFor(1000);
    await transcribe(page, await derive('keys.webm', ...PICTURE, ...SENTENCE));
    await captionsAreFresh(page);
    expect([conversionCount, await captionAt(page, 100)]).toEqual([1, 'S1: <b>One']);

    await page.getByText('Caption rules').first().click();
    await page.locator('.choices').getByText('colour', { exact: true }).click();
    await captionsAreFresh(page);
    await captionAt(page, 2500);
    expect(await page.textContent('#captions .yellow')).toBe('two');

    await page.press('#screen', 'c');
    expect([await page.isVisible('#captions'), await page.getAttribute('#captions-toggle', 'aria-pressed')]).toEqual([
      false,
      'false',
    ]);
    for (const key of ['c', 'Home', 'f']) await page.keyboard.press(key);
    await page.locator('#screen:fullscreen #captions', { hasText: 'One' }).waitFor();
    await page.keyboard.press('Space');
    await page.waitForFunction(() => document.querySelector('video').currentTime > 0);
  });
});
