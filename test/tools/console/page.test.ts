import { execFile } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { FORMAT_NAMES, formatOf } from '../../../engine/formats/table.js';
import { TASK_OPTIONS } from '../../../engine/service/options/table.js';
import { startEngine, waitFor, type Engine } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { chooseMode, describeInBrowser, submit, transcribe, useBrowser } from './browser.js';

const run = promisify(execFile);
const SPOKEN = /children walked to the river/;

/** As WCAG 2 defines it. */
function contrastOf(...colours: number[][]) {
  const linear = (share) => (share <= 0.04045 ? share / 12.92 : ((share + 0.055) / 1.055) ** 2.4);
  const lights = colours.map((rgb) =>
    [0.2126, 0.7152, 0.0722].reduce((sum, weight, index) => sum + weight * linear(rgb[index] / 255), 0.05),
  );
  return Math.max(...lights) / Math.min(...lights);
}

describeInBrowser('the console', () => {
  const open = useBrowser();
  const folder = scratchFolder();
  let engine: Engine;
  let home: URL;
  beforeAll(async () => {
    engine = await startEngine({
      VERITONE_WEBHOOK_READY: 'http://127.0.0.2:0/ready',
      VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/v2/a:b',
      ENGINE_ALLOWED_HOSTS: 'cache.invalid',
    });
    home = new URL('/', engine.processUrl);
  });
  afterAll(() => engine.stop());

  /** Serves the engine under /stt/ on another port. `answer` may take a request for itself. */
  const proxy = (answer?) =>
    serveOnLoopback((incoming, response) => {
      if (!incoming.url.startsWith('/stt/')) return response.writeHead(404).end();
      if (answer?.(incoming, response)) return incoming.resume();
      const { method, headers } = incoming;
      const outgoing = request(new URL(incoming.url.slice(4), home), { method, headers }, (reply) =>
        reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
      );
      response.on('close', () => outgoing.destroy());
      incoming.pipe(outgoing.on('error', () => response.destroy()));
    });

  async function openBehind(answer?) {
    const server = await proxy(answer);
    servers.push(server);
    return open(`${server.origin}/stt/`);
  }
  const servers = [];
  afterAll(() => Promise.all(servers.map((server) => server.close())));

  test('shows who speaks, with the label as text', async () => {
    const page = await open(home);
    await page.getByText('Speakers and channels').click();
    await page.fill('[name=speakers]', '<i>agent</i>');
    await page.locator('.choices').getByText('separate').click();
    expect(await transcribe(page)).toBe('done');
    expect(await page.textContent('#transcript p')).toMatch(/^<i>agent<\/i>: \w/);
    expect(await page.locator('.lane button').allTextContents()).toEqual(['<i>agent</i>']);
  });

  test('gives 64 speakers a lane each, in line with the waveform and in the colour of their turns', async () => {
    const labels = Array.from({ length: 64 }, (_, index) => `${index} has a name that is too long`);
    const series = [...labels, labels[1]].map((speakerId, index) => ({
      startTimeMs: index * 600,
      stopTimeMs: index * 600 + 500,
      speakerId,
      words: [{ word: 'Yes.' }],
    }));
    const replies = [series, series.map((entry) => ({ ...entry, speakerId: undefined }))];
    const page = await openBehind(
      ({ method }, response) => method === 'POST' && response.end(JSON.stringify({ series: replies.shift() })),
    );
    await page.setViewportSize({ width: 340, height: 700 });
    expect(await transcribe(page, FIXTURES.passage.path)).toBe('done');
    expect(await page.locator('.lane button').allTextContents()).toEqual(labels);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);

    for (const colorScheme of ['light', 'dark'] as const) {
      await page.emulateMedia({ colorScheme });
      const [lanes, turns, sheet] = await Promise.all(['.track svg', '#transcript b', '#outcome'].map(coloursOf));
      expect(turns.map(({ ink }) => ink)).toEqual([...lanes, lanes[1]].map(({ ink }) => ink));
      expect(new Set(lanes.map(({ ink }) => String(ink))).size).toBe(64);
      expect(Math.min(...lanes.map(({ ink }) => contrastOf(ink, sheet[0].ground)))).toBeGreaterThan(4.5);
    }
    function coloursOf(selector: string) {
      return page.locator(selector).evaluateAll((parts) => {
        const pen = new OffscreenCanvas(1, 1).getContext('2d');
        const rgbOf = (fillStyle) => {
          Object.assign(pen, { fillStyle }).fillRect(0, 0, 1, 1);
          return [...pen.getImageData(0, 0, 1, 1).data].slice(0, 3);
        };
        const styles = parts.map((part) => getComputedStyle(part));
        return styles.map(({ color, backgroundColor }) => ({ ink: rgbOf(color), ground: rgbOf(backgroundColor) }));
      });
    }

    const track = page.locator('.track').last();
    const [wave, lane] = [await page.locator('#waveform').boundingBox(), await track.boundingBox()];
    expect([lane.x, lane.width]).toEqual([wave.x, wave.width]);
    await track.click();
    const share = await page.locator('#position').evaluate(({ value, max }: HTMLInputElement) => +value / +max);
    expect(share).toBeCloseTo(0.5, 1);

    await page.focus('#position');
    for (const key of ['Tab', 'ArrowDown']) await page.keyboard.press(key);
    // In one step, so that the sound has not moved on.
    const reachedMs = await page.locator(':focus').evaluate((name: HTMLElement) => {
      name.click();
      return document.querySelector('#position').valueAsNumber;
    });
    expect(reachedMs).toBe(64 * 600);
    for (const key of ['Tab', 'Tab']) await page.keyboard.press(key);
    expect(await page.textContent(':focus')).toBe('Yes.');

    expect(await submit(page)).toBe('done');
    expect([await page.isVisible('#lanes'), await page.locator('.voiced').count()]).toEqual([false, 0]);
  });

  test('times a script from a file in Windows-1252', async () => {
    const page = await open(home);
    await page.locator('summary', { hasText: 'Timing a script' }).click();
    const buffer = Buffer.from('Zo\xEB: Many \x93kids\x94 walked to the river and watched the boats.', 'latin1');
    await page.getByLabel('Script from a file').setInputFiles({ name: 'a.txt', mimeType: 'text/plain', buffer });
    await page.getByText('1 set').waitFor();
    expect(await transcribe(page)).toBe('done');
    expect(await page.innerText('#transcript')).toMatch(/Zoë[^]*Many “kids” walked/);
  });

  test('plays a clicked word, whatever the offset, and offers the downloads', async () => {
    const page = await open(home);
    // One model is no choice.
    expect(await page.locator('[name=model]').count()).toBe(0);
    for (const name of Object.keys(TASK_OPTIONS).filter((each) => each !== 'model'))
      expect(await page.locator(`[name=${name}]`).count()).toBeGreaterThan(0);
    await page.fill('#offset', '300000');
    expect(await transcribe(page)).toBe('done');
    expect(await page.innerText('#transcript')).toMatch(SPOKEN);
    expect(await page.innerText('#figures')).toMatch(/× real time[^]*English/);
    expect(await page.textContent('#player-note')).toBe('');
    const { series } = JSON.parse(await page.textContent('#json'));
    const river = series.find(({ words }) => words[0].word === 'river');

    // In one step, so that the sound has not moved on.
    const clicked = await page.locator('#transcript span', { hasText: 'river' }).evaluate((span: HTMLElement) => {
      span.click();
      return [document.querySelector('.current').textContent, document.querySelector('#position').valueAsNumber];
    });
    expect(clicked).toEqual(['river', river.startTimeMs - 300_000]);
    await page.waitForFunction(() => document.querySelector('#position').valueAsNumber > 3500);

    for (const [label, name, content] of [
      ['Text', 'sentence.txt', /^Many children/],
      ['SRT', 'sentence.srt', /^1\r?\n00:05:00,\d{3} --> /],
      ['VTT', 'sentence.vtt', /^WEBVTT[^]*05:00\.\d{3} --> /],
    ] as const) {
      const [saved] = await Promise.all([page.waitForEvent('download'), page.getByLabel(`Download ${label}`).click()]);
      expect(saved.suggestedFilename()).toBe(name);
      expect(readFileSync(await saved.path(), 'utf8')).toMatch(content);
    }
  });

  test('downloads every format behind a proxy, with the folded options, and shows the report', async () => {
    const page = await openBehind();
    expect(await transcribe(page)).toBe('done');
    async function download(label: string) {
      const [saved] = await Promise.all([page.waitForEvent('download'), page.getByLabel(`Download ${label}`).click()]);
      return { name: saved.suggestedFilename(), contents: readFileSync(await saved.path(), 'latin1') };
    }
    for (const { label, extension } of FORMAT_NAMES.map(formatOf)) {
      const { name, contents } = await download(label);
      expect([name, contents]).toEqual([
        `sentence.${extension}`,
        expect.stringMatching({ docx: /^PK/, scc: /^Scenarist/ }[extension] ?? /children/),
      ]);
    }

    await page.getByText('Caption rules').first().click();
    await page.fill('[name=maxCps]', '2');
    await page.fill('[name=startTimecode]', '10:00:00:00');
    await page.fill('[name=frameRate]', '25');
    expect((await download('SRT')).contents).toMatch(/^1\n10:00:00,/);
    await page.locator('#format-report', { hasText: /Saved sentence\.srt\..*10:00:00:/ }).waitFor();
    await page.fill('[name=frameRate]', '<b>7');
    await page.getByLabel('Download SRT').click();
    await page.locator('#format-report', { hasText: 'No SRT file. The option "frameRate" cannot be "<b>7"' }).waitFor();
  });

  test('gets heartbeats and an asynchronous result behind a proxy, with loopback not allowed', async () => {
    const page = await openBehind();
    await chooseMode(page, 'async');
    expect(await transcribe(page)).toBe('done');
    expect(await page.textContent('#events')).toMatch(/estimatedProcessingTimeInSeconds.*result.*heartbeatcomplete/);
    expect(await page.innerText('#transcript')).toMatch(SPOKEN);
  });

  test('works in sync mode when the relay is on another replica, and says so in async mode', async () => {
    const addresses = { heartbeatWebhook: 'http://console.invalid/x/h', resultWebhook: 'http://console.invalid/x/r' };
    const page = await openBehind(({ url }, response) => {
      if (!url.endsWith('/relay')) return false;
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      response.write(`event: addresses\ndata: ${JSON.stringify(addresses)}\n\n`);
      return true;
    });
    await chooseMode(page, 'async');
    expect(await transcribe(page)).toBe('failed');
    expect(await page.innerText('#failure')).toContain('With several replicas, choose the mode "sync"');
    await chooseMode(page, 'sync');
    expect(await submit(page)).toBe('done');
  });

  test('puts errors in words', async () => {
    const page = await open(home);
    await page.click('#send');
    expect(await page.getByRole('alert').innerText()).toContain('Choose, drop or record a file first.');
    await page.getByRole('textbox', { name: 'Language' }).fill('<b>Elvish');
    expect(await transcribe(page)).toBe('failed');
    expect(await page.innerText('#failure')).toMatch(/cannot be "<b>Elvish".*HTTP 400/);

    await page.getByRole('textbox', { name: 'Language' }).fill('');
    await chooseMode(page, 'async');
    expect(await transcribe(page, { name: 'a.wav', mimeType: 'audio/wav', buffer: Buffer.from('no sound') })).toBe(
      'failed',
    );
    const { reason } = await waitFor(() => engine.logs('chunk').find(({ status }) => status === 415));
    expect(await page.innerText('#failure')).toContain('“a.wav” has no sound that can be read.');
    expect(await page.textContent('#events')).toContain(reason);
  });

  test('keeps an awkward name of a dropped file as text, and its curl command runs', async () => {
    const name = `<img src=x> it's "$(echo b)" \\;type=a,b.opus`;
    copyFileSync(FIXTURES.sentence.path, join(folder, name));
    const page = await open(home, { viewport: { width: 340, height: 700 } });
    const dataTransfer = await page.evaluateHandle(
      ([bytes, name]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
      },
      [[...readFileSync(FIXTURES.sentence.path)], name] as const,
    );
    await page.dispatchEvent('body', 'drop', { dataTransfer });
    await page.getByRole('textbox', { name: 'Language' }).fill('en');
    expect(await submit(page)).toBe('done');
    expect(await page.innerText('#file-name')).toBe(name);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);

    const env = { ...process.env, no_proxy: '127.0.0.1' };
    const { stdout } = await run('sh', ['-c', await page.textContent('#curl')], { cwd: folder, env });
    expect(JSON.parse(stdout)).toEqual(JSON.parse(await page.textContent('#json')));
  });

  test('sends a recording from the microphone', async () => {
    const page = await open(home, { permissions: ['microphone'] });
    await page.click('#record');
    await page.getByText(/Stop · 0:(?!00)/).waitFor();
    expect(await submit(page)).toBe('done');
    expect([await page.innerText('#file-name'), await page.innerText('#record')]).toEqual(['recording.webm', 'Record']);
    expect(await page.isEnabled('#play')).toBe(true);
  });

  test.each([
    ['too long to draw', 'long.flac', ['-f', 'lavfi', '-i', 'anullsrc=r=8000:cl=mono', '-t', '601'], /too long/, true],
    ['beyond the browser', 'old.wma', ['-i', FIXTURES.sentence.path], /cannot play/, false],
  ])('still shows the result of a file that is %s', async (_, name, source, note, canPlay) => {
    await deriveMedia(join(folder, name), source);
    const page = await open(home);
    expect(await transcribe(page, join(folder, name))).toBe('done');
    expect(await page.innerText('#player-note')).toMatch(note);
    expect(await page.isEnabled('#play')).toBe(canPlay);
  });

  test('walks 10,000 words by keyboard from one tab stop, with markup as text', async () => {
    const series = Array.from({ length: 10_000 }, (_, index) => ({
      startTimeMs: index * 400,
      stopTimeMs: index * 400 + 300,
      language: 'en',
      words: [{ word: `w${index}<i>x`, confidence: index === 1 ? 0.2 : 0.9 }],
    }));
    const page = await openBehind(
      ({ method }, response) => method === 'POST' && response.end(JSON.stringify({ series })),
    );
    expect(await transcribe(page)).toBe('done');
    expect(await page.locator('#transcript .doubtful').allTextContents()).toEqual(['w1<i>x']);

    await page.focus('#edit-tools button');
    const visited = [];
    for (const key of ['Tab', 'End', 'ArrowLeft', 'Home', 'ArrowDown', 'ArrowUp', 'ArrowRight', 'Enter', 'Tab']) {
      await page.keyboard.press(key);
      visited.push((await page.textContent(':focus')).replace('<i>x', ''));
    }
    expect(visited).toEqual(['w0', 'w9999', 'w9998', 'w0', 'w176', 'w0', 'w1', 'w1', 'Text']);
    await page.waitForFunction(() => document.querySelector('#position').valueAsNumber >= 400);
  });

  test('scrolls to the spoken word when the sound jumps', async () => {
    const page = await open(home, { viewport: { width: 340, height: 400 } });
    expect(await transcribe(page, FIXTURES.passage.path)).toBe('done');
    const { series } = JSON.parse(await page.textContent('#json'));
    await page.fill('#position', String(series.at(-3).startTimeMs));
    const [word, frame] = await Promise.all(
      ['.current', '#transcript'].map((part) => page.locator(part).boundingBox()),
    );
    expect(await page.locator('#transcript').evaluate(({ scrollTop }) => scrollTop)).toBeGreaterThan(0);
    expect(word.y).toBeGreaterThan(frame.y);
    expect(word.y + word.height).toBeLessThan(frame.y + frame.height);
  });

  test('makes a control for each kind of option, and can cancel', async () => {
    const options = [
      { name: 'tidyUp', kind: { type: 'boolean', isOnByDefault: true }, description: '' },
      { name: 'untouched', kind: { type: 'boolean' }, description: '' },
      { name: 'terms', kind: { type: 'list' }, description: '' },
      { name: 'style', kind: { type: 'choice', choices: ['plain', 'rich'] }, description: '' },
      { name: 'hide', kind: { type: 'list', choices: ['x', 'y', 'z'] }, description: '', group: 'Rare' },
      { name: 'seats', kind: { type: 'count', max: 9 }, description: '', group: 'Rare' },
    ];
    const description = JSON.stringify({
      model: 'tiny',
      processUrl: './never',
      options,
      formats: [],
      formatOptions: [],
    });
    const page = await openBehind(({ url }, response) =>
      url.endsWith('/console/engine') ? response.end(description) : url.endsWith('/never'),
    );
    await page.getByRole('switch', { name: 'Tidy up' }).uncheck();
    expect(await page.isVisible('[name=hide][value=x]')).toBe(false);
    await page.getByText('Rare').click();
    for (const name of ['x', 'z']) await page.getByRole('checkbox', { name, exact: true }).check();
    expect(await page.textContent('.groups summary')).toBe('Rare 1 set');
    await page.getByLabel('Terms').fill('a, b');
    await page.getByText('rich').click();
    await page.setInputFiles('#file', FIXTURES.word.path);
    await page.getByRole('spinbutton', { name: 'Seats' }).fill('10');
    await page.getByText('Rare').click();
    await page.click('#send');
    expect(await page.getAttribute(':focus', 'name')).toBe('seats');
    await page.fill(':focus', '9');
    await page.click('#send');
    await page.click('#cancel');
    await page.locator('[data-state=empty]').waitFor();
    expect(await page.textContent('#curl')).toContain(
      'payload={"tidyUp":false,"terms":"a, b","style":"rich","hide":["x","z"],"seats":9}',
    );
  });
});
