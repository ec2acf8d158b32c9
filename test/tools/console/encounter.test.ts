import { join } from 'node:path';
import { type Engine, startEngine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { describeInBrowser, useBrowser } from './browser.js';

describeInBrowser('the encounter tab', () => {
  const speech = join(scratchFolder(), 'speech.wav');
  const open = useBrowser([`--use-file-for-fake-audio-capture=${speech}`]);
  let engine: Engine;
  beforeAll(async () => {
    await deriveMedia(speech, ['-ss', '18', '-t', '4.4', '-i', FIXTURES.consultation.path, '-ac', '1']);
    engine = await startEngine();
  });
  afterAll(() => engine.stop());

  async function openTab() {
    const page = await open(new URL('/', engine.processUrl), { permissions: ['microphone'] });
    await page.getByRole('link', { name: 'Encounter' }).click();
    return page;
  }

  test('a file gives turns, facts and a note, a statement plays its source, and nothing stays on the engine', async () => {
    const page = await openTab();
    await page.setInputFiles('#encounter-file', FIXTURES.consultation.path);
    await page.locator('#note').getByRole('button', { name: 'aspirin' }).click();
    expect(
      await page
        .locator('#encounter-audio')
        .evaluate(({ currentTime, paused }) => [currentTime > 14 && currentTime < 22, paused]),
    ).toEqual([true, false]);
    expect(await page.textContent('#note-warning')).toContain('not a medical device');
    expect(await page.textContent('#encounter-turns')).toMatch(
      /Voice 1 Good morning.*Voice 2 I have had a bad headache/,
    );
    expect(await page.textContent('#encounter-facts')).toMatch(/social history Doctor:.*cigarettes/);
    expect(await (await fetch(new URL('/v2/interactions', engine.processUrl))).json()).toEqual({ interactions: [] });
  });

  test('after a file that is no audio, the microphone gives turns while it records, and then a note', async () => {
    const page = await openTab();
    await page.setInputFiles('#encounter-file', { name: 'a.wav', mimeType: 'audio/wav', buffer: Buffer.from('none') });
    expect(await page.textContent('#encounter-failure p')).toContain('cannot play');
    await page.click('#encounter-record');
    await page.locator('#encounter-turns').getByText('every morning').first().waitFor();
    await page.click('#encounter-record');
    await page.locator('#note').waitFor();
    expect(await page.textContent('#note-sections')).toContain('every morning');
  });
});
