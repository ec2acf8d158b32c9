import { Relay } from '../../../engine/tools/console/relay.js';
import { RelayingOutgoing } from '../../../engine/tools/console/relaying-outgoing.js';
import { waitFor } from '../../support/engine.js';
import { serveOnLoopback } from '../../support/loopback.js';

const servers = [];
afterAll(() => Promise.all(servers.map((server) => server.close())));

async function serveRelay(limits) {
  const relay = new Relay(limits);
  const server = await serveOnLoopback((_, response) => {
    try {
      relay.open(response);
    } catch (error) {
      response.writeHead(503).end(error.message);
    }
  });
  servers.push(server);
  async function connect() {
    const reader = (await fetch(server.origin)).body.pipeThrough(new TextDecoderStream()).getReader();
    const { resultWebhook } = JSON.parse(/data: (.*)/.exec((await reader.read()).value)[1]);
    return { reader, url: new URL(resultWebhook) };
  }
  return { relay, origin: server.origin, connect };
}

test('gives each stream its own messages, and has only so many', async () => {
  const { relay, origin, connect } = await serveRelay({ maxStreams: 2, idleMs: 60_000 });
  const [first, second] = [await connect(), await connect()];
  expect(await (await fetch(origin)).text()).toContain('limit of 2');
  relay.deliver(first.url, '1');
  relay.deliver(second.url, '2');
  expect((await second.reader.read()).value).toBe('event: result\ndata: 2\n\n');

  await first.reader.cancel();
  await waitFor(() => !relay.has(first.url));
  expect(relay.has((await connect()).url)).toBe(true);
});

test('piles nothing up for a reader that lags, and ends an idle stream', async () => {
  const { relay, connect } = await serveRelay({ maxStreams: 1, idleMs: 2000 });
  const { url } = await connect();
  expect([relay.deliver(url, '1'.repeat(2 ** 24)), relay.deliver(url, '2')]).toEqual([true, false]);
  await waitFor(() => !relay.has(url));
  expect(relay.deliver(url, '3')).toBe(false);
});

test('opens no way past the allowed hosts, and gives up on a page that has left', async () => {
  const { relay, origin, connect } = await serveRelay({ maxStreams: 1, idleMs: 60_000 });
  const outgoing = new RelayingOutgoing({ maxBytes: 1, stallMs: 1, allowedHosts: ['cache.invalid'] }, relay);
  const { url, reader } = await connect();
  const post = (to) => outgoing.post(to, '{}', { name: 'resultWebhook', timeoutMs: 1000 });
  expect(await post(url)).toEqual({ status: 204 });
  await expect(post(new URL(origin))).rejects.toThrow('ENGINE_ALLOWED_HOSTS');
  expect(() => outgoing.check(url, 'cacheURI')).toThrow('ENGINE_ALLOWED_HOSTS');

  await reader.cancel();
  await waitFor(() => !relay.has(url));
  await expect(post(url)).rejects.toMatchObject({ code: 'url_not_allowed' });
});
