import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { type AddressInfo, connect, type Socket } from 'node:net';
import { type Duplex, pipeline } from 'node:stream';
import type { Engine } from '../../support/engine.js';

const PREFIX = '/stt';

/** A reverse proxy that serves the engine under a path prefix, and can break its connections. */
export async function startProxy(engine: Pick<Engine, 'processUrl'>) {
  const tunnels: { browser: Duplex; upstream: Socket }[] = [];
  const state = { isDown: false, blocksSockets: false };
  const server = createServer((call, response) => {
    const { url, method, headers } = call;
    if (state.isDown) return response.destroy();
    if (!url.startsWith(PREFIX)) return response.writeHead(404).end();
    const onward = request(new URL(url.slice(PREFIX.length), engine.processUrl), { method, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    call.pipe(onward.on('error', () => response.destroy()));
  }).on('upgrade', ({ url, headers }, browser) => {
    if (state.isDown || state.blocksSockets || !url.startsWith(PREFIX)) return browser.destroy();
    const upstream = connect(Number(new URL(engine.processUrl).port), '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${url.slice(PREFIX.length)} HTTP/1.1\r\n${lines.join('')}\r\n`);
    pipeline(browser, upstream, browser, () => upstream.destroy());
    tunnels.push({ browser, upstream });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${PREFIX}/`,
    state,
    cutSocket: () => void tunnels.at(-1).browser.destroy(),
    /** Holds back what the engine sends on the latest socket, until the result is called. */
    holdReplies() {
      const { upstream } = tunnels.at(-1);
      upstream.pause();
      return () => void upstream.resume();
    },
    close: () => server.close().closeAllConnections(),
  };
}
