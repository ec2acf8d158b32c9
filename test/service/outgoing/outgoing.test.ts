import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Outgoing } from '../../../engine/service/outgoing/outgoing.js';
import { withScratchFolder } from '../../../engine/service/scratch/scratch.js';
import { serveOnLoopback } from '../../support/loopback.js';

const MB = 1024 * 1024;
const STALL_MS = 1000;
const posts = [];
const caller = new AbortController();

const server = await serveOnLoopback((request, response) => {
  const replies = {
    '/media': () => response.end(`media for ${request.url}`),
    '/moved': () => response.writeHead(302, { location: 'media?signature=new' }).end('Moved'),
    '/loop': () => response.writeHead(307, { location: '/loop' }).end(),
    '/to-data': () => response.writeHead(302, { location: 'data:,text' }).end(),
    '/expired': () => response.writeHead(403).end('SECRET has expired'),
    '/empty': () => response.end(),
    '/cut': () => response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy()),
    '/cut-chunked': () => response.write('half', () => response.destroy()),
    '/hung-up': () => response.destroy(),
    '/who': () => response.end(`${request.headers.authorization}`),
    '/to-who': () => response.writeHead(302, { location: ['/who', '/gone'] }).end(),
    '/to-who-in-full': () => response.writeHead(302, { location: `${server.origin}/who` }).end(),
    '/port': () => response.end(`${request.socket.remotePort} ${request.headers.connection}`),
    '/announced': () => response.writeHead(200, { 'content-length': MB + 1 }).flushHeaders(),
    '/endless': () => response.write(Buffer.alloc(MB + 1)),
    '/gone': () => response.writeHead(404).end(),
    '/silent': () => undefined,
    '/stalled': () => response.write('start'),
    '/slow': async () => {
      for (const piece of 'slow but moving') await sleep(STALL_MS / 10).then(() => response.write(piece));
      response.end();
    },
    '/to-localhost': () => response.writeHead(307, { location: `http://localhost:${port}/media` }).end(),
    '/hook': async () => {
      posts.push({ body: await text(request), headers: request.headers });
      response.writeHead(204).end();
    },
    '/continues': () => response.writeContinue(() => response.writeHead(202).end()),
    '/hook-moved': () => response.writeHead(308, { location: '/hook' }).end(),
    '/busy': () => response.writeHead(429, { 'retry-after': request.headers['x-wanted'] }).end(),
    '/abandoned': () => response.write('start', () => caller.abort()),
  };
  replies[request.url.split('?')[0]]();
});
afterAll(() => server.close());

const { port } = new URL(server.origin);
const outgoing = new Outgoing({ maxBytes: MB, stallMs: STALL_MS, allowedHosts: ['127.0.0.1'] });

const fetched = (path: string, signal?: AbortSignal) =>
  withScratchFolder(async (folder) => {
    const file = join(folder, 'file');
    await outgoing.download(new URL(path, server.origin), file, { name: 'cacheURI', signal });
    return readFile(file, 'utf8');
  });

test('keeps a signed query as it is', async () => {
  expect(await fetched('/media?s=a%2Fb+c')).toBe('media for /media?s=a%2Fb+c');
});

test('follows a redirect', async () => {
  expect(await fetched('/moved')).toBe('media for /media?signature=new');
});

test("a URL's user and password go as Basic, and after a redirect only if its location is relative", async () => {
  const origin = `http://us%40er:p%C3%A4ss@127.0.0.1:${port}`;
  expect(await fetched(`${origin}/to-who`)).toBe(`Basic ${Buffer.from('us@er:päss').toString('base64')}`);
  expect(await fetched(`${origin}/to-who-in-full`)).toBe('undefined');
});

test('each request has a connection of its own', async () => {
  const first = await fetched('/port');
  expect(first).toMatch(/ close$/);
  expect(await fetched('/port')).not.toBe(first);
});

test.each([
  ['/expired', 'fetch_failed', 'it answered 403'],
  ['/loop', 'fetch_failed', 'redirects more than 5 times'],
  ['/to-data', 'url_not_allowed', 'http or https'],
  ['/to-localhost', 'url_not_allowed', 'localhost, which is not in ENGINE_ALLOWED_HOSTS'],
  ['/gone', 'url_not_found', 'it answered 404'],
  ['/silent', 'url_timeout', 'nothing for 1 s (ENGINE_STALL_SECONDS)'],
  ['/stalled', 'url_timeout', 'nothing for 1 s (ENGINE_STALL_SECONDS)'],
  ['/cut', 'fetch_failed', 'the connection failed (ECONNRESET)'],
  ['/cut-chunked', 'fetch_failed', 'the connection failed (ECONNRESET)'],
  ['/hung-up', 'fetch_failed', 'the connection failed (ECONNRESET)'],
  ['/empty', 'bad_request', 'is empty'],
  ['/announced', 'too_large', 'limit of 1 MB'],
  ['/endless', 'too_large', 'limit of 1 MB (ENGINE_MAX_CHUNK_MB)'],
  ['data:,text', 'url_not_allowed', 'must be an http or https URL'],
])('%s fails as %s, without the query', async (path, code, message) => {
  const error = await fetched(`${path}?signature=SECRET`).catch((error) => error);
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(error.message).not.toContain('SECRET');
});

test("a cancelled download rejects with the signal's reason", async () => {
  expect(await fetched('/abandoned', caller.signal).catch((error) => error)).toBe(caller.signal.reason);
});

test('a download that keeps moving may take longer than the stall limit', async () => {
  expect(await fetched('/slow')).toBe('slow but moving');
});

test('a host name is resolved, and a private address is allowed', async () => {
  const anywhere = new Outgoing({ maxBytes: MB, stallMs: STALL_MS });
  const url = new URL(`http://localhost:${port}/media`);
  expect(await anywhere.post(url, '', { name: 'hook', timeoutMs: 10_000 })).toEqual({ status: 200 });
});

(existsSync('/dev/full') ? test : test.skip)('a download to a full disk says so', async () => {
  const download = outgoing.download(new URL('/media', server.origin), '/dev/full', { name: 'cacheURI' });
  await expect(download).rejects.toMatchObject({ code: 'disk_full', message: expect.stringContaining('TMPDIR') });
});

describe('post', () => {
  const post = (path, options = {}) =>
    outgoing.post(new URL(path, server.origin), '{"é":1}', { name: 'resultWebhook', timeoutMs: 10_000, ...options });

  test('sends the body and headers again after a 308', async () => {
    expect(await post('/hook-moved', { headers: { 'webhook-id': 'a' } })).toEqual({ status: 204 });
    const headers = { 'webhook-id': 'a', 'content-type': 'application/json', 'content-length': '8' };
    expect(posts).toMatchObject([{ body: '{"é":1}', headers }]);
  });

  test('does not follow a redirect that would drop the body', async () => {
    expect(await post('/moved')).toEqual({ status: 302 });
  });

  test('reads Retry-After as seconds or as a date', async () => {
    const waitFor = async (wanted) => (await post('/busy', { headers: { 'x-wanted': wanted } })).retryAfterMs;
    expect(await waitFor('7')).toBe(7000);
    expect(await waitFor(new Date(Date.now() + 3_600_000).toUTCString())).toBeCloseTo(3_600_000, -5);
    expect(await waitFor(new Date(0).toUTCString())).toBe(0);
    expect(await waitFor('soon')).toBeUndefined();
  });

  test('gives up on a receiver that hangs', async () => {
    await expect(post('/silent', { timeoutMs: 50 })).rejects.toMatchObject({ code: 'url_timeout' });
  });

  test('gives up on a connection that is never completed, and closes it', async () => {
    const mute = createServer().listen(0, '127.0.0.1');
    await once(mute, 'listening');
    const closed = once(mute, 'connection').then(([socket]) => once(socket.resume(), 'close'));
    const posted = post(`https://127.0.0.1:${mute.address().port}`, { timeoutMs: 200 });
    await expect(posted).rejects.toMatchObject({ code: 'url_timeout' });
    await closed;
    mute.close();
  });

  test('closes the connection of a reply that it does not read to the end, and opens no other', async () => {
    const closings = [];
    const receiver = createServer((socket) => {
      closings.push(new Promise((resolve) => socket.on('error', resolve).on('close', resolve)));
      socket.once('data', () => socket.write('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nhalf'));
    });
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    expect(await post(`http://127.0.0.1:${receiver.address().port}`)).toEqual({ status: 200 });
    await closings[0];
    await sleep(100);
    receiver.close();
    expect(closings).toHaveLength(1);
  });

  test('passes over a 100 Continue that it did not ask for', async () => {
    expect(await post(`${server.origin}/continues`)).toEqual({ status: 202 });
  });

  test('names a refused connection', async () => {
    const closed = await serveOnLoopback(() => undefined);
    await closed.close();
    await expect(post(closed.origin)).rejects.toMatchObject({ code: 'url_connection_refused' });
  });
});
