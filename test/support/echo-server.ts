import { once } from 'node:events';
import { createServer, request, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { WebSocket, type ClientOptions } from 'ws';
import { callerOf } from '../../engine/server/access/caller.js';
import { ChunkscribeError } from '../../engine/base/errors.js';
import { queryTokenOf } from '../../engine/protocols/corti/route.js';
import { sukiOfferOf } from '../../engine/protocols/suki/credentials.js';
import { createApp } from '../../engine/server/http/app.js';
import { routeUpgrades, WebSocketOnlyRequest } from '../../engine/server/sockets/upgrades.js';
import { appPartsOf } from './app.js';

/** The real app without a model. `/who` gives the caller's subject, and so does the first reply of each socket. */
export async function serveEchoes(variables: Record<string, string> = {}) {
  const logs = [];
  const at = (path) => new URL(path, 'http://localhost');
  const accept = (_request, { subject }) => ({
    protocol: 'SukiAmbientAuth',
    onOpen: (socket) => socket.on('message', () => socket.send(subject)),
  });
  const refuse = () => {
    throw new ChunkscribeError('busy', 'Full.');
  };
  const app = createApp(
    [
      { method: 'GET', url: at('/who'), handler: (call, reply) => reply.send(callerOf(call).subject) },
      { method: 'POST', url: at('/echo'), handler: (call, reply) => call.pipe(reply) },
      { url: at('/socket'), credentialOf: (call) => sukiOfferOf(call).values[0], accept },
      { url: at('/query-socket'), credentialOf: queryTokenOf, accept },
      { url: at('/full'), accept: refuse },
    ],
    appPartsOf(variables, logs),
  );
  const server = createServer({ IncomingMessage: WebSocketOnlyRequest }, app);
  routeUpgrades(server, app);
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const read = async (reply: IncomingMessage) => ({
    status: reply.statusCode,
    headers: reply.headers,
    body: await text(reply),
  });

  return {
    origin,
    logs,
    /** Not `fetch`, which keeps `Host` and `Upgrade` to itself. */
    async call(path: string, headers = {}, method = 'GET', body?: string) {
      const [reply] = await once(request(origin + path, { method, headers, agent: false }).end(body), 'response');
      return read(reply);
    },
    shakeHands: (path: string, options: ClientOptions = {}, protocols: string[] = []) =>
      new Promise((resolve, reject) => {
        const socket = new WebSocket(origin + path, protocols, options).on('error', reject);
        socket.on('unexpected-response', (_request, reply) => resolve(read(reply)));
        socket.on('open', () => socket.send('?'));
        socket.on('message', (subject) => {
          resolve({ status: 101, body: String(subject), protocol: socket.protocol });
          socket.terminate();
        });
      }),
  };
}
