import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { download } from '../../engine/http/outgoing.js';
import { withScratchFolder } from '../../engine/http/scratch.js';
import { serveOnLoopback } from '../support/loopback.js';

const MB = 1024 * 1024;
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
    '/announced': () => response.writeHead(200, { 'content-length': MB + 1 }).flushHeaders(),
    '/endless': () => response.write(Buffer.alloc(MB + 1)),
    '/abandoned': () => response.write('start', () => caller.abort()),
  };
  replies[request.url.split('?')[0]]();
});
afterAll(() => server.close());

const fetched = (path: string, signal?: AbortSignal) =>
  withScratchFolder(async (folder) => {
    const file = join(folder, 'file');
    await download(new URL(path, server.origin), file, { name: 'cacheURI', maxBytes: MB, signal });
    return readFile(file, 'utf8');
  });

test('keeps a signed query as it is', async () => {
  expect(await fetched('/media?s=a%2Fb+c')).toBe('media for /media?s=a%2Fb+c');
});

test('follows a redirect', async () => {
  expect(await fetched('/moved')).toBe('media for /media?signature=new');
});

test.each([
  ['/expired', 'fetch_failed', 'it answered 403'],
  ['/loop', 'fetch_failed', 'redirects more than 5 times'],
  ['/to-data', 'fetch_failed', 'not http or https'],
  ['/cut', 'fetch_failed', 'the connection failed'],
  ['/empty', 'bad_request', 'is empty'],
  ['/announced', 'too_large', 'limit of 1 MB'],
  ['/endless', 'too_large', 'limit of 1 MB'],
  ['data:,text', 'bad_request', 'must be an http or https URL'],
])('%s fails as %s, without the query', async (path, code, message) => {
  const error = await fetched(`${path}?signature=SECRET`).catch((error) => error);
  expect(error).toMatchObject({ code, message: expect.stringContaining(message) });
  expect(error.message).not.toContain('SECRET');
});

test("a cancelled download rejects with the signal's reason", async () => {
  expect(await fetched('/abandoned', caller.signal).catch((error) => error)).toBe(caller.signal.reason);
});
