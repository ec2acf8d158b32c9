import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { ChunkscribeError } from '../../../engine/base/errors.js';
import { SocketLoop } from '../../../engine/server/sockets/loop.js';
import { Drain } from '../../../engine/service/jobs/drain.js';
import { waitFor } from '../../support/engine.js';

const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
await once(server, 'listening');
afterAll(() => server.close());

/** The handler notes each message, and closes with its failure's code as the reason. */
async function connect(overrides = {}, clientOptions = {}) {
  const client = new WebSocket(`ws://127.0.0.1:${server.address().port}`, clientOptions);
  const [[socket]] = await Promise.all([once(server, 'connection'), once(client, 'open')]);
  const [drain, handled] = [new Drain(), []];
  const loop = new SocketLoop(socket, { drain });
  void loop.run({
    finish: async () => void handled.push('finish'),
    farewell: (error) => ({ messages: [], code: 1000, reason: error?.code }),
    ...overrides,
    async receive(data) {
      handled.push(String(data));
      if (String(data) === 'end') loop.end();
      await overrides.receive?.(String(data));
    },
  });
  const reason = once(client, 'close').then(([, text]) => String(text));
  return {
    client,
    socket,
    loop,
    drain,
    handled,
    reason,
    send: (...texts) => texts.forEach((text) => client.send(text)),
  };
}

function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { opened, open };
}

test('the socket is not read while a message is handled, and nothing counts after the end', async () => {
  const room = gate();
  const { socket, handled, reason, send } = await connect({ receive: () => room.opened });
  send('1', '2', 'end', '3');
  await waitFor(() => handled.length);
  expect([handled, socket.isPaused]).toEqual([['1'], true]);
  room.open();
  expect([await reason, handled]).toEqual(['', ['1', '2', 'end', 'finish']]);
  // Or it would miss the answer to its close.
  expect(socket.isPaused).toBe(false);
});

test('no message is handled after one that failed, and the first failure is the one told', async () => {
  const { handled, reason, send } = await connect({
    receive: (text) => text === '2' && Promise.reject(new ChunkscribeError('too_large', '')),
    finish: () => Promise.reject(new ChunkscribeError('store_unavailable', '')),
  });
  send('1', '2', '3');
  expect([await reason, handled]).toEqual(['too_large', ['1', '2']]);
});

test.each([
  ['stopping', []],
  ['', ['end']],
])('a shutdown takes all that a held-back client had sent, and tells it %j', async (told, last) => {
  const room = gate();
  const { drain, handled, reason, send } = await connect({ receive: () => room.opened });
  // More than one read of the socket holds.
  const texts = [...[...'abcdef'].map((letter) => letter.repeat(50_000)), ...last];
  send(...texts);
  await waitFor(() => handled.length);
  const finished = drain.finish(60_000);
  room.open();
  await finished;
  expect([await reason, handled]).toEqual([told, [...texts, 'finish']]);
});

test('a shutdown waits neither for a client that answers no ping, nor for a handler that hangs', async () => {
  const { drain, reason } = await connect({ finish: () => gate().opened }, { autoPong: false });
  await drain.finish(0);
  expect(await reason).toBe('stopping');
});

test('a sender that is held back is not silent', async () => {
  const room = gate();
  const { loop, handled, reason, send } = await connect({ receive: () => room.opened });
  send('1');
  await waitFor(() => handled.length);
  loop.expectWithin(1, new ChunkscribeError('expired', ''));
  // Timers fire in the order in which they fall due.
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(loop.error).toBeUndefined();
  room.open();
  expect(await reason).toBe('expired');
});

test('each message of a burst has a tick of its own', async () => {
  let hasTicked = true;
  const ticks = [];
  const { reason, send } = await connect({
    receive() {
      ticks.push(hasTicked);
      hasTicked = false;
      setImmediate(() => (hasTicked = true));
    },
  });
  send(...Array(200).fill('.'), 'end');
  await reason;
  expect(ticks).toEqual(Array(201).fill(true));
});

test('a client that does not read is not read either, until it does', async () => {
  const reply = { text: 'x'.repeat(1_000_000) };
  const { client, socket, loop, handled, reason, send } = await connect({ receive: () => loop.send(reply) });
  client.pause();
  send(...Array(40).fill('.'), 'end');
  await waitFor(() => socket.bufferedAmount > 4_200_000);
  expect(socket.bufferedAmount).toBeLessThan(6_000_000);
  client.resume();
  expect([await reason, handled.length]).toEqual(['', 42]);
});
