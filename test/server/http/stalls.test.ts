import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { createApp } from '../../../engine/server/http/app.js';
import { readTextBody } from '../../../engine/server/http/json-body.js';
import { appPartsOf } from '../../support/app.js';
import { formOf, startEngine, waitFor } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';
import { FIXTURES } from '../../support/media.js';

describe('after the stall time', () => {
  const STALL_MS = 500;
  const ends = [];
  function* endless() {
    for (;;) yield Buffer.alloc(1 << 16);
  }
  const handlers = {
    echo: async (request, response) => {
      const body = await readTextBody(request, response, 1024);
      await sleep(2.5 * STALL_MS);
      response.send(body);
    },
    stream: (_request, response) => pipeline(Readable.from(endless()), response).catch(() => ends.push('stream')),
    whole: (_request, response) => response.once('close', () => ends.push('whole')).send(Buffer.alloc(1 << 25)),
  };
  let server;
  beforeAll(async () => {
    const routes = Object.entries(handlers).map(([path, handler]) => ({
      method: 'POST',
      url: new URL(`http://localhost/${path}`),
      handler,
    }));
    server = await serveOnLoopback(createApp(routes, appPartsOf({ ENGINE_STALL_SECONDS: String(STALL_MS / 1000) })));
  });
  afterAll(() => server.close());
  const begin = (path) => request(`${server.origin}/${path}`, { method: 'POST' }).on('error', () => undefined);

  test.concurrent('a JSON body that has stopped gets 408, and its connection is closed', async () => {
    const sending = begin('echo');
    sending.write('{');
    const [reply] = await once(sending, 'response');
    expect([reply.statusCode, reply.headers.connection, await text(reply)]).toEqual([
      408,
      'close',
      'The request sent nothing for 0.5 s (ENGINE_STALL_SECONDS).\n',
    ]);
  });

  test.concurrent('a body that keeps coming, and a reply that takes the engine long, are left alone', async () => {
    const sending = begin('echo');
    const replying = once(sending, 'response');
    for (const character of '"dribbled"') await sleep(STALL_MS / 5, sending.write(character));
    sending.end();
    expect(await text((await replying)[0])).toBe('"dribbled"');
  });

  test.concurrent.each(['stream', 'whole'])('a %s reply that is never read is closed', async (path) => {
    const [reply] = await once(begin(path).end(), 'response');
    await waitFor(() => ends.includes(path));
    await expect(text(reply)).rejects.toThrow('aborted');
  });
});

describe('beside uploads that fill the queue and trickle', () => {
  const DEPTH = 32;
  let engine;
  beforeAll(async () => {
    engine = await startEngine({ ENGINE_STALL_SECONDS: '12', ENGINE_TRUST_PROXY: '127.0.0.1' });
  });
  afterAll(() => engine.stop());

  async function statusFrom(address) {
    const body = formOf([['chunk', readFileSync(FIXTURES.word.path)]]);
    return (await fetch(engine.processUrl, { method: 'POST', body, headers: { 'x-forwarded-for': address } })).status;
  }

  test('another address gets in at once, and the same one in place of an upload that trickles', async () => {
    const refusals = [];
    const uploads = Array.from({ length: DEPTH }, (_, index) => {
      const headers = { 'content-type': 'multipart/form-data; boundary=b', 'x-forwarded-for': '192.0.2.1' };
      const sending = request(engine.processUrl, { method: 'POST', headers }).on('error', () => undefined);
      sending.on('response', async (reply) => refusals.push([index, reply.statusCode, await text(reply)]));
      sending.write('--b\r\nContent-Disposition: form-data; name="chunk"; filename="a"\r\n\r\n');
      return sending;
    });
    // All go at a telephone's pace until the last slows down.
    let lastBytes = 800;
    const timer = setInterval(() => {
      uploads.forEach((sending, index) => sending.write('x'.repeat(index === DEPTH - 1 ? lastBytes : 800)));
    }, 100);
    try {
      const metrics = async () => (await fetch(new URL('/metrics', engine.processUrl))).text();
      await waitFor(async () => (await metrics()).includes(`chunkscribe_queue_depth ${DEPTH}`));
      expect([await statusFrom('192.0.2.2'), await statusFrom('192.0.2.1')]).toEqual([200, 503]);
      lastBytes = 1;
      await waitFor(async () => (await sleep(200, statusFrom('192.0.2.1'))) === 200);
      expect(refusals).toEqual([[DEPTH - 1, 408, expect.stringContaining('had nearly stopped')]]);
    } finally {
      clearInterval(timer);
      for (const sending of uploads) sending.destroy();
    }
  });
});
