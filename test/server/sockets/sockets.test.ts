import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket, WebSocketServer } from 'ws';
import { watchPeer } from '../../../engine/server/sockets/peer-watch.js';
import { serveEchoes } from '../../support/echo-server.js';

const { origin, call, shakeHands } = await serveEchoes({ ENGINE_MAX_MESSAGE_KB: '1' });

test.each([
  ['/socket', 101, 'anyone'],
  ['/full', 503, 'Full.\n'],
  ['/who', 404, 'No WebSocket is served at this path.\n'],
])('a handshake at %s gets %i', async (path, status, body) => {
  expect(await shakeHands(path)).toMatchObject({ status, body });
});

test('a plain request and a faulty handshake are told what is wrong, before the route is asked', async () => {
  expect(await call('/full')).toMatchObject({ status: 426, headers: { upgrade: 'websocket' } });
  const faulty = await call('/full', { connection: 'Upgrade', upgrade: 'websocket' });
  expect(faulty).toMatchObject({ status: 400, body: expect.stringContaining('Sec-WebSocket-Key') });
});

test('an upload that offers HTTP/2 keeps its body', async () => {
  const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
  const body = 'audio'.repeat(50_000);
  expect(await call('/echo', headers, 'POST', body)).toMatchObject({ status: 200, body });
});

test('a message at the limit is taken, and a larger one closes the socket', async () => {
  const socket = new WebSocket(`${origin}/socket`);
  await once(socket, 'open');
  socket.send(Buffer.alloc(1024));
  await once(socket, 'message');
  socket.send(Buffer.alloc(1025));
  expect((await once(socket, 'close'))[0]).toBe(1009);
});

test('pings end a silent peer, but neither one that answers nor a paused socket', async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  async function connect(autoPong: boolean) {
    new WebSocket(`ws://127.0.0.1:${server.address().port}`, { autoPong }).on('error', () => undefined);
    const [socket, request] = await once(server, 'connection');
    watchPeer(socket, request.socket, 50);
    return socket;
  }
  const paused = await connect(true);
  paused.pause();
  const answering = await connect(true);
  await once(await connect(false), 'close');
  paused.resume();
  await sleep(200);
  expect([paused.readyState, answering.readyState]).toEqual([WebSocket.OPEN, WebSocket.OPEN]);
  for (const socket of server.clients) socket.terminate();
  server.close();
});
