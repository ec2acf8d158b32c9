import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { type AddressInfo, connect } from 'node:net';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { readSettings } from '../../../engine/cli/settings.js';
import { download } from '../../../engine/inference/store/download.js';
import { proxyFor, proxySettingsOf } from '../../../engine/inference/store/proxy.js';
import { ensureModel } from '../../../engine/inference/store/store.js';
import { recipe as whisper } from '../../../engine/models/whisper/recipe.js';
import { folderWith } from '../../support/folders.js';
import { answer, startHub } from '../../support/loopback-hub.js';

const tunnels: string[] = [];
const server = createServer().on('connect', ({ url, headers }, socket) => {
  if (headers['proxy-authorization'] !== `Basic ${btoa('user:p@ss')}`) return socket.end('HTTP/1.1 407 No\r\n\r\n');
  tunnels.push(`http://${url}`);
  socket.write('HTTP/1.1 200 OK\r\n\r\n');
  pipeline(socket, connect(Number(url.split(':')[1]), '127.0.0.1'), socket, () => {});
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
const PROXY = `http://user:p%40ss@${host}`;
beforeEach(() => void tunnels.splice(0));
afterAll(() => void server.close());

async function fetchFile(origin: string, variables: Record<string, string>) {
  const path = join(folderWith(), 'file');
  const timing = { stallMs: 10_000, firstPauseMs: 1 };
  await download({ url: new URL('/file', origin), headers: {}, path, timing, proxy: proxySettingsOf(variables) });
  return readFileSync(path, 'utf8');
}

test('each origin on the way of a download is judged by itself', async () => {
  const storage = await startHub({ file: 'weights' });
  const hub = await startHub({}, ({ path }, response) => answer(response, 302, { location: storage.endpoint + path }));
  expect(await fetchFile(hub.endpoint, { HTTP_PROXY: PROXY, NO_PROXY: new URL(hub.endpoint).host })).toBe('weights');
  expect(tunnels).toEqual([storage.endpoint]);
});

test("a proxy's refusal is told", async () => {
  const origin = (await startHub({})).endpoint.replace('http', 'https');
  await expect(fetchFile(origin, { HTTPS_PROXY: host })).rejects.toThrow('407');
});

test.each([
  [PROXY, 'model_download_failed', `through the proxy ${host} (HTTP 404)`],
  [`socks5://user:p%40ss@${host}`, 'bad_setting', 'HTTP_PROXY must be an http(s) URL'],
])('the variable %s reaches the store, whose message hides its password', async (proxy, code, message) => {
  const variables = { http_proxy: proxy, HF_ENDPOINT: (await startHub({})).endpoint, ENGINE_MODEL_DIR: folderWith() };
  const error = await ensureModel(whisper, readSettings(variables).recogniser).catch((error) => error);
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(error.message).not.toMatch(/p(@|%40)ss/);
});

test.each([
  ['', true],
  ['*', false],
  ['localhost, Example.com', false],
  ['.example.com', false],
  ['*.example.com', false],
  ['hub.example.com:443', false],
  ['hub.example.com:8443', true],
  ['ample.com,', true],
])('with NO_PROXY=%s, hub.example.com is reached by proxy: %s', (noProxy, isProxied) => {
  expect(proxyFor(new URL('https://hub.example.com'), { https: PROXY, noProxy }) !== undefined).toBe(isProxied);
});
