import { once } from 'node:events';
import { readdir } from 'node:fs/promises';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { createApp } from '../../../engine/server/http/app.js';
import { receiveUpload } from '../../../engine/server/http/upload.js';
import { appPartsOf } from '../../support/app.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { scratchFolder } from '../../support/media.js';

const MB = 1024 * 1024;
const settings = { maxFileBytes: MB, maxFieldBytes: 1024, maxParts: 6, stallMs: 1000 };
const folder = scratchFolder();

async function handler(request, response) {
  response.json((await receiveUpload(request, response, 'chunk', folder, settings)).fields);
}
const server = await serveOnLoopback(
  createApp([{ method: 'POST', url: new URL('http://localhost/'), handler }], appPartsOf()),
);
afterAll(() => server.close());

const field = (name, value) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
const file = (name, bytes) => field(`${name}"; filename="a`, 'x'.repeat(bytes));

/** The request is never ended, so a reply shows that the engine did not wait for the rest. */
function begin(body, headers = {}) {
  const sending = request(server.origin, {
    method: 'POST',
    headers: { 'content-type': 'multipart/form-data; boundary=b', ...headers },
  });
  sending.write(body);
  const reply = once(sending, 'response').then(async ([response]) => {
    const answer = [response.statusCode, await text(response)];
    sending.destroy();
    return answer;
  });
  return { sending, reply };
}

test.each([
  ['a large file', file('chunk', MB + 100), 413, '1 MB (ENGINE_MAX_CHUNK_MB)'],
  ['a large file under another name', file('other', MB + 100), 413, '1 MB (ENGINE_MAX_CHUNK_MB)'],
  ['bytes outside any part', 'x'.repeat(2 * MB), 413, '1 MB (ENGINE_MAX_CHUNK_MB)'],
  ['a large field', field('a', 'x'.repeat(1025)) + field('b', ''), 413, '1 KB (ENGINE_MAX_FIELD_KB)'],
  ['many fields', field('a', '').repeat(9), 413, '6 parts (ENGINE_MAX_FIELDS)'],
  ['much text in all', field('a', 'x'.repeat(1000)).repeat(6), 413, '4 KB (4 times ENGINE_MAX_FIELD_KB)'],
  ['a second file', file('chunk', 9).repeat(2), 400, 'more than one file'],
  ['a broken part', '--b\r\nno header\r\n\r\n', 400, 'Malformed part header'],
  ['a stall', file('chunk', 100), 408, '1 s (ENGINE_STALL_SECONDS)'],
])('refuses %s before the upload ends, and keeps nothing', async (_, body, status, message) => {
  expect(await begin(body).reply).toEqual([status, expect.stringContaining(message)]);
  expect(await readdir(folder)).toEqual([]);
});

test('refuses an announced excess on sight', async () => {
  const { reply } = begin('--b', { 'content-length': 2 * MB });
  expect(await reply).toEqual([413, expect.stringContaining('ENGINE_MAX_CHUNK_MB')]);
});

test('takes a form that is exactly at every limit, however slowly it comes', async () => {
  const { sending, reply } = begin(
    file('chunk', MB) + field('a', 'x'.repeat(1024)).repeat(3) + field('c', 'x'.repeat(1020)),
  );
  for (const character of field('b', 'slow')) await sleep(settings.stallMs / 30).then(() => sending.write(character));
  sending.end('--b--');
  expect(await reply).toEqual([
    200,
    JSON.stringify({ a: Array(3).fill('x'.repeat(1024)), c: 'x'.repeat(1020), b: 'slow' }),
  ]);
});
