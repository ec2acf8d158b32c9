import { join } from 'node:path';
import { type Engine, startEngine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { englishOnly } from '../../support/offer.js';
import { describeInBrowser, submit, transcribe, useBrowser } from './browser.js';

describeInBrowser('the console of an engine with two models', () => {
  const speech = join(scratchFolder(), 'speech.wav');
  const open = useBrowser([`--use-file-for-fake-audio-capture=${speech}`]);
  let engine: Engine;
  beforeAll(async () => {
    await deriveMedia(speech, ['-i', FIXTURES.sentence.path]);
    engine = await startEngine({ ENGINE_MODELS: englishOnly() });
  });
  afterAll(() => engine.stop());

  test('lets each tab choose one', async () => {
    const page = await open(new URL('/', engine.processUrl), { permissions: ['microphone'] });
    const choice = page.getByRole('radiogroup', { name: 'Model' });
    const shownModel = () => page.locator('dt:text-is("Model") + dd').textContent();
    expect(await choice.locator('label').allTextContents()).toEqual(['tiny', 'english']);
    expect([await transcribe(page), await shownModel()]).toEqual(['done', 'tiny']);
    await choice.getByText('english').click();
    expect([await submit(page), await shownModel()]).toEqual(['done', 'english']);

    await page.getByRole('link', { name: 'Microphone' }).click();
    await page.locator('#dictation-form').getByText('english', { exact: true }).click();
    await page.click('#dictate');
    await page.locator('[data-stage=listening]').waitFor();
    await page.click('#dictate');
    expect(await engine.waitForLog('stream')).toMatchObject({ model: 'english' });

    await page.getByRole('link', { name: 'Encounter' }).click();
    await page.locator('#encounter-form').getByText('english', { exact: true }).click();
    await page.setInputFiles('#encounter-file', FIXTURES.sentence.path);
    expect(await engine.waitForLog('transcript')).toMatchObject({ model: 'english' });
  });
});
