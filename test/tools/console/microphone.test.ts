import { createServer, request } from 'node:http';
import { connect } from 'node:net';
import { once } from 'node:events';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { startEngine, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, scratchFolder } from '../../support/media.js';
import { describeInBrowser, useBrowser } from './browser.js';

const PREFIX = '/stt';

describeInBrowser('the microphone tab', () => {
  const speech = join(scratchFolder(), 'speech.wav');
  beforeAll(() => deriveMedia(speech, ['-i', FIXTURES.sentence.path, '-af', 'apad=pad_len=96000']));
  const open = useBrowser([`--use-file-for-fake-audio-capture=${speech}`]);
  let engine: Engine;
  const tunnels = [];
  const proxy = createServer(({ url, headers }, response) => {
    if (!url.startsWith(PREFIX)) return response.writeHead(404).end();
    request(new URL(url.slice(PREFIX.length), engine.processUrl), { headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    ).end();
  }).on('upgrade', ({ url, headers }, socket) => {
    if (!url.startsWith(PREFIX)) return socket.destroy();
    const upstream = connect(Number(new URL(engine.processUrl).port), '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url.slice(PREFIX.length)} HTTP/1.1\r\n${lines.join('')}\r\n`);
    pipeline(socket, upstream, socket, () => upstream.destroy());
    tunnels.push(socket);
  });
  beforeAll(async () => {
    engine = await startEngine();
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(async () => {
    proxy.close().closeAllConnections();
    await engine.stop();
  });

  test('dictates by keyboard behind a prefix, and keeps the text through failures', async () => {
    const permissions = ['microphone', 'clipboard-read', 'clipboard-write'];
    const page = await open(`http://127.0.0.1:${proxy.address().port}${PREFIX}/`, { permissions });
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
    tunnels.at(-1).destroy();
    expect(await failure.textContent()).toMatch(/connection to the engine was lost/);
    expect(await page.textContent('#final')).toContain(text);
  });
});
