import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { DictationSocket } from '../../../engine/protocols/corti/session.js';
import { SocketLoop } from '../../../engine/server/sockets/loop.js';
import { Drain } from '../../../engine/service/jobs/drain.js';
import { waitFor } from '../../support/engine.js';

test('nothing is read while a write is pending, and all of it follows in order', async () => {
  const calls = [];
  let makeRoom;
  const room = new Promise((resolve) => (makeRoom = resolve));
  const stream = {
    durationMs: 0,
    write: (bytes) => calls.push(bytes[0]) && room,
    flush: async () => calls.push('flush'),
    end: async () => calls.push('end'),
    cancel: () => undefined,
  };
  const live = { offer: () => ({ languages: ['en'] }), open: () => stream };
  const queue = { requireOpen: () => ({ recogniser: { knownNames: async () => () => false } }) };
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`);
  const [[socket]] = await Promise.all([once(server, 'connection'), once(client, 'open')]);
  const loop = new SocketLoop(socket, { drain: new Drain() });
  void loop.run(new DictationSocket(loop, { live, queue }));

  client.send('{"type":"config","configuration":{"primaryLanguage":"en"}}');
  for (const message of [Buffer.of(1), Buffer.of(2), '{"type":"flush"}', Buffer.of(3), '{"type":"end"}'])
    client.send(message);
  await waitFor(() => calls.length);
  const held = { calls: [...calls], isPaused: socket.isPaused };
  makeRoom();
  await once(client, 'close');
  server.close();

  expect(held).toEqual({ calls: [1], isPaused: true });
  expect(calls).toEqual([1, 2, 'flush', 3, 'end']);
});
