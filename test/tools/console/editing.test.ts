import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { wordsOfAion } from '../../../engine/formats/aion/words.js';
import { toAion } from '../../../engine/formats/aion/write.js';
import { FORMAT_NAMES, formatOf } from '../../../engine/formats/table.js';
import { writeText } from '../../../engine/formats/text.js';
import { startEngine, type Engine } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';
import { answerLoss, describeInBrowser, submit, transcribe, useBrowser } from './browser.js';

/** Each word takes 300 ms, and one that starts with `?` is doubtful. */
function wordsOf(...turns: [speaker: string, text: string][]) {
  return turns
    .flatMap(([speaker, text]) => text.split(' ').map((each) => ({ speaker, each })))
    .map(({ speaker, each }, index) => ({
      text: each.replace(/^\?/, ''),
      startMs: index * 300,
      endMs: index * 300 + 300,
      confidence: each.startsWith('?') ? 0.2 : 0.9,
      language: 'en',
      speaker,
    }));
}
const fileOf = (name: string, contents: string | object) => ({
  name,
  mimeType: 'application/octet-stream',
  buffer: Buffer.from(typeof contents === 'string' ? contents : JSON.stringify(contents)),
});
const TALK = wordsOf(['S1', 'The ?cat sat on the mat. Did'], ['S2', 'it? I ?cannot see the cat.']);
const SAVED = fileOf('talk.json', toAion({ words: TALK }, 0));
const RECORDING = { name: 'talk.opus', mimeType: 'audio/ogg', buffer: readFileSync(FIXTURES.sentence.path) };

/** A step in quotes is typed. */
async function press(page: Page, ...steps: string[]) {
  for (const step of steps)
    await (/^".*"$/.test(step) ? page.keyboard.type(step.slice(1, -1)) : page.keyboard.press(step));
}
const linesOf = (page: Page) => page.locator('#transcript p').allTextContents();
const wordAt = (page: Page, text: string) => page.locator('#transcript').getByText(text, { exact: true }).first();

async function download(page: Page, label: string) {
  const [saved] = await Promise.all([page.waitForEvent('download'), page.getByLabel(`Download ${label}`).click()]);
  return readFileSync(await saved.path(), 'utf8');
}

describeInBrowser('correcting a transcript in the console', () => {
  const open = useBrowser();
  let engine: Engine;
  beforeAll(async () => void (engine = await startEngine()));
  afterAll(() => engine.stop());

  async function openWith(...files: ReturnType<typeof fileOf>[]) {
    const page = await open(new URL('/', engine.processUrl), { permissions: ['microphone'] });
    await page.setInputFiles('#saved-files', files);
    await page.locator('#outcome[data-state=done]').waitFor();
    await page.focus('#transcript [role=button]');
    return page;
  }

  test('fixes, splits, joins, inserts and deletes by keyboard, and undoes it all', async () => {
    const page = await openWith(SAVED, RECORDING);
    const before = await linesOf(page);
    await press(page, 'n', 'e', '"<b>dog"', 'Enter', 'n', 'e', '"can not"', 'Enter');
    expect(await page.getAttribute('#play', 'aria-label')).toBe('Pause');
    expect(await page.locator('#transcript .doubtful').count()).toBe(0);
    await press(page, 'Home', 'e', '"lost"', 'Escape', 'i', '"old"', 'Enter');
    await press(page, 'End', 'ArrowLeft', 'j', 'ArrowLeft', 'Delete');
    const after = ['S1: The old <b>dog sat on the mat. Did', 'S2: it? I can not thecat.'];
    expect(await linesOf(page)).toEqual(after);

    const words = wordsOfAion(JSON.parse(await download(page, 'JSON')));
    expect(words.slice(-3).map(({ text, startMs, endMs, confidence }) => [text, startMs, endMs, confidence])).toEqual([
      ['can', 2700, 2850, 1],
      ['not', 2850, 3000, 1],
      ['thecat.', 3300, 3900, 1],
    ]);
    await press(page, ...Array(6).fill('Control+z'));
    expect([await linesOf(page), await page.locator('#transcript .doubtful').count()]).toEqual([before, 2]);
    await press(page, ...Array(5).fill('Control+Shift+z'));
    expect([await linesOf(page), await page.textContent('#unsaved')]).toEqual([after, '']);

    await press(page, 'Home', 'Shift+End', 'Backspace');
    expect(await linesOf(page)).toEqual(['Every word is deleted.']);
    await press(page, 'Control+z');
    expect(await linesOf(page)).toEqual(after);
  });

  test('replaces, renames and gives words away by mouse, and every format has the result', async () => {
    const page = await openWith(SAVED);
    await page.getByRole('button', { name: 'Find', exact: true }).click();
    await press(page, '"the cat"');
    expect(await page.textContent('#find-count')).toBe('1 of 2');
    await page.fill('#replacement', 'the cat Tom');
    await page.click('#replace-one');
    expect(await page.textContent('#find-count')).toBe('2 of 2');
    await page.fill('#find', 'cat');
    await page.fill('#replacement', 'lynx');
    await page.getByLabel('Replace all').click();

    await page.locator('#transcript b').first().click();
    await press(page, '"Ann"', 'Enter');
    await wordAt(page, 'it?').click();
    await page.getByRole('button', { name: 'Speaker', exact: true }).click();
    await page.getByLabel('From the start of the turn').check();
    await page.getByLabel('Give to Ann').click();
    await wordAt(page, 'see').click();
    await wordAt(page, 'lynx.').click({ modifiers: ['Shift'] });
    await press(page, 's', '"Cy"', 'Enter');
    await wordAt(page, 'mat.').dblclick();
    await press(page, '"rug."');
    // Leaving the field for a download saves it first.
    const lines = ['Ann: The lynx Tom sat on the rug. Did it?', 'S2: I cannot', 'Cy: see the lynx.'];
    expect(await download(page, 'Text')).toBe(`${lines.join('\n')}\n`);
    expect(await linesOf(page)).toEqual(lines);
    expect(await page.locator('.lane button').allTextContents()).toEqual(['Ann', 'S2', 'Cy']);
    for (const { label, extension } of FORMAT_NAMES.map(formatOf)) {
      expect(await download(page, label)).toMatch({ docx: /^PK/, scc: /^Scenarist/ }[extension] ?? /lynx/);
    }
    await page.click('#raw summary');
    await page.locator('#json', { hasText: 'rug' }).waitFor();
  });

  test('loses no correction without a question', async () => {
    const page = await openWith(SAVED, RECORDING);
    await press(page, 'e', '"A"');
    const asked = page.waitForEvent('dialog');
    await page.evaluate(() => void setTimeout(() => location.reload()));
    await (await asked).dismiss();
    await press(page, 'Enter');

    await page.setInputFiles('#saved-files', fileOf('notes.json', '{"a": 1}'));
    await page.locator('#failure', { hasText: /Cannot open “notes.json”.*not an AION transcript/ }).waitFor();
    await page.setInputFiles('#file', fileOf('other.json', toAion({ words: wordsOf(['X', 'Other.']) }, 0)));
    await answerLoss(page, 'Keep it');
    await page.click('#record');
    await page.getByText(/Stop · 0:(?!00)/).click();
    await page.getByText('recording.webm').waitFor();
    await page.click('#record');
    expect(await answerLoss(page, 'Keep it')).toContain('the recording that you made');
    await page.setInputFiles('#file', FIXTURES.word.path);
    await answerLoss(page, 'Use this file');
    await page.click('#send');
    await answerLoss(page, 'Keep it');
    expect((await linesOf(page))[0]).toMatch(/^S1: A cat/);

    await download(page, 'SRT');
    await page.click('#send');
    await page.locator('#result-name', { hasText: /^word/ }).waitFor();
    expect(await page.getByRole('button', { name: 'Undo' }).isDisabled()).toBe(true);
  });

  test('keeps an opened transcript from being edited while a transcription is about to replace it', async () => {
    const page = await open(new URL('/', engine.processUrl));
    await page.route(engine.processUrl.toString(), () => undefined);
    const finishDecoding = await page.evaluateHandle(() => {
      let fail: (error: Error) => void;
      const decoded = new Promise<AudioBuffer>((_, reject) => (fail = reject));
      OfflineAudioContext.prototype.decodeAudioData = () => decoded;
      return () => fail(new Error('Undecodable.'));
    });
    await page.setInputFiles('#file', RECORDING);
    await page.setInputFiles('#saved-files', SAVED);
    await page.locator('#video[src]').waitFor({ state: 'attached' });
    await page.click('#send');
    await page.locator('#cancel').waitFor();
    await finishDecoding.evaluate((finish) => finish());
    await page.getByRole('button', { name: 'Open a transcript' }).waitFor();
    expect([await page.isVisible('#transcript'), await page.isVisible('#cancel')]).toEqual([false, true]);

    const asked = page.waitForEvent('dialog');
    await page.evaluate(() => void setTimeout(() => location.reload()));
    await (await asked).dismiss();
  });

  test('inserts Chinese without a space, and leaves Enter to an input method', async () => {
    const page = await openWith(fileOf('zh.json', toAion({ words: wordsOf(['S1', '我们 今天 开会。']) }, 0)));
    const browser = await page.context().newCDPSession(page);
    await press(page, 'i');
    await browser.send('Input.imeSetComposition', { text: 'dajia', selectionStart: 5, selectionEnd: 5 });
    await browser.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 229 });
    await page.keyboard.insertText('大家');
    await press(page, 'Enter');
    expect(await linesOf(page)).toEqual(['S1: 我们大家今天开会。']);
  });

  test('stops playing when its tab is left, and names an engine that hangs during a download', async () => {
    const page = await openWith(SAVED, { ...RECORDING, buffer: readFileSync(FIXTURES.passage.path) });
    await press(page, 'Enter');
    await page.getByRole('link', { name: 'Microphone' }).click();
    await page.locator('#microphone').waitFor();
    expect(await page.$eval('video', ({ paused }) => paused)).toBe(true);

    await page.getByRole('link', { name: 'Chunk' }).click();
    await page.route(/\/(convert|console\/engine)$/, () => undefined);
    await page.clock.install();
    await page.getByLabel('Download SRT').click();
    while (await page.isVisible('text=Writing SRT')) await page.clock.runFor(5000);
    expect(await page.textContent('#format-report')).toMatch(/^No SRT file. The engine has stopped answering/);
  });

  test('opens captions and keeps their cues, and takes the recording later', async () => {
    const srt = '1\n00:00:01,000 --> 00:00:02,000\nMany kids\n\n2\n00:00:02,500 --> 00:00:04,000\nwalked\nthere.\n';
    const page = await openWith(fileOf('old.srt', srt));
    expect([await page.isEnabled('#play'), await page.isVisible('#exchange')]).toEqual([false, false]);
    await press(page, 'ArrowRight', 'e', '"small children"', 'Enter');
    await page.setInputFiles('#file', RECORDING);
    await page.locator('#play:enabled').waitFor();
    expect((await download(page, 'SRT')).trim()).toBe(srt.replace('kids', 'small children').trim());
  });

  test('plays a saved chunk from its own start, and writes its analyses as the command line does', async () => {
    const page = await open(new URL('/', engine.processUrl));
    await page.locator('summary', { hasText: 'Analysis' }).first().click();
    await page.getByRole('switch', { name: 'Classify audio' }).check();
    await page.fill('#offset', '60000');
    expect(await transcribe(page)).toBe('done');
    const json = await download(page, 'JSON');
    const aion = JSON.parse(json);
    const { contents } = writeText({ words: wordsOfAion(aion), analysis: aion.vendor.analysis }, {});
    expect(contents).toMatch(/\nAudio\n {2}\d+% speech/);
    expect(await download(page, 'Text')).toBe(contents);

    const reopened = await openWith(fileOf('saved.json', json), RECORDING);
    const reachedMs = await wordAt(reopened, 'river').evaluate((span: HTMLElement) => {
      span.click();
      return document.querySelector('#position').valueAsNumber;
    });
    expect(reachedMs).toBe(wordsOfAion(aion).find(({ text }) => text === 'river').startMs - 60_000);
    await press(reopened, 'e', '"sea"', 'Enter');
    expect(await download(reopened, 'Text')).toBe(contents.replace('river', 'sea'));
    expect(JSON.parse(await download(reopened, 'JSON')).vendor.media).toEqual(aion.vendor.media);
  });

  test('pairs a transcript with the chosen file, unless that is another transcript’s recording', async () => {
    const page = await openWith(SAVED);
    await page.setInputFiles('#file', RECORDING);
    for (const [name, title] of [
      ['other.json', 'other.json'],
      ['third.json', 'third.json'],
      ['talk.en.json', 'talk.en.json, with talk.opus'],
    ]) {
      await page.setInputFiles('#saved-files', { ...SAVED, name });
      expect(await page.locator('#result-name', { hasText: name }).textContent()).toBe(title);
    }
  });

  test('brings the cursor to the spoken word on Space, unless it is near', async () => {
    const words = wordsOf(['S1', Array.from({ length: 40 }, (_, index) => `w${index}`).join(' ')]);
    const recording = { ...RECORDING, buffer: readFileSync(FIXTURES.passage.path) };
    const page = await openWith(fileOf('talk.json', toAion({ words }, 0)), recording);
    const reached = [];
    for (const ms of ['1000', '9100']) {
      await page.fill('#position', ms);
      await page.press('#transcript [role=button]', 'Space');
      reached.push(await page.textContent(':focus'));
      await page.getByLabel('Pause').click();
    }
    expect(reached).toEqual(['w0', 'w30']);
  });

  test('aligns a pasted script', async () => {
    const page = await open(new URL('/', engine.processUrl));
    await page.setInputFiles('#file', FIXTURES.sentence.path);
    await page.getByRole('button', { name: 'Align a script' }).click();
    await page.keyboard.insertText('Many kids walked to the river and watched the boats.');
    expect(await page.innerText('#send')).toBe('Align');
    expect(await submit(page)).toBe('done');
    expect(await page.innerText('#transcript')).toMatch(/^Many kids walked/);
  });

  test('draws only the words that change, among 30,000', async () => {
    const text = 'one two three four five six seven eight nine ten. '.repeat(5).trim();
    const turns = Array.from({ length: 600 }, (_, index): [string, string] => [`S${index % 2}`, text]);
    const page = await openWith(fileOf('long.json', toAion({ words: wordsOf(...turns) }, 0)));
    const drawn = await page.evaluateHandle(() => {
      const nodes = [];
      new MutationObserver((records) => nodes.push(...records.flatMap(({ addedNodes }) => [...addedNodes]))).observe(
        document.querySelector('#transcript'),
        { childList: true, subtree: true },
      );
      return nodes;
    });
    const countDrawn = () =>
      drawn.evaluate((nodes) => nodes.splice(0).filter((node) => node.matches?.('p, span')).length);
    await press(page, 'End', 'e', '"end."', 'Enter', 'Control+z');
    expect(await countDrawn()).toBe(2);
    await press(page, 's', 'Shift+Tab', 'ArrowUp', 'Tab', '"Bo"', 'Enter');
    await page.locator('#edit-status', { hasText: 'Renamed S1 to Bo.' }).waitFor();
    expect(await countDrawn()).toBe(0);
    await press(page, 'f', '"five"');
    await page.fill('#replacement', '5');
    await page.click('#replace-all');
    expect(await countDrawn()).toBe(3000);
  });
});
