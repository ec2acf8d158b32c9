import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { enrol } from '../../../engine/pipeline/diarization/matching.js';
import { Outgoing } from '../../../engine/service/outgoing/outgoing.js';
import { VoiceprintStore } from '../../../engine/service/voiceprints/store.js';
import { waitFor } from '../../support/engine.js';
import { INTERNAL_TASK_ID, startKeyStore } from '../../support/key-store.js';
import { describeWithRedis, freePort, startRedis, type Redis } from '../../support/redis.js';

interface Setup {
  url?: string;
  subject?: string;
  id?: string;
  signal?: AbortSignal;
}

const storeWith = (settings = {}, allowedHosts?: string[]) =>
  new VoiceprintStore(
    { expiryMs: 60_000, redisTimeoutMs: 60_000, ...settings },
    new Outgoing({ maxBytes: 1, stallMs: 1, allowedHosts }),
  );

const sharedAt = (url?: string) =>
  url && { url, name: 'redisETUrl', scope: { id: INTERNAL_TASK_ID, name: 'internalTaskId' } };

/** Adds a voice that is marked by its `printedMs`, and resolves to the marks that were there before. */
function add(store: VoiceprintStore, mark: number, { url, subject = 'ada', id = 'task', signal }: Setup = {}) {
  return store.voicesOf(subject, { id, shared: sharedAt(url) }).update(
    (known) => ({
      voices: [...known, { print: Float32Array.of(0.6, 0.8), printedMs: mark }],
      result: known.map(({ printedMs }) => printedMs),
    }),
    signal ?? new AbortController().signal,
  );
}

async function expectFault(update: Promise<unknown>, cause: string) {
  const error = await update.catch((caught) => caught);
  expect(error).toMatchObject({ name: 'ChunkscribeError', message: expect.stringContaining(cause) });
  expect(error.message).not.toContain('SECRET');
}

function keepsVoices(urlOf: () => string | undefined, { racers = 24, letExpire = (): unknown => sleep(50) } = {}) {
  test('concurrent updates lose nothing, and each resolves to what took effect', async () => {
    const [store, url] = [storeWith(), urlOf()];
    const marks = Array.from({ length: racers }, (_, mark) => mark);
    const seen = await Promise.all(marks.map((mark) => add(store, mark, { url })));
    const kept = await add(store, 99, { url });
    expect(kept.toSorted((first, second) => first - second)).toEqual(marks);
    expect(seen).toEqual(marks.map((mark) => kept.slice(0, kept.indexOf(mark))));
  });

  test('callers and tasks are apart', async () => {
    const [store, url] = [storeWith(), urlOf()];
    await add(store, 1, { url });
    for (const other of [{ subject: 'bob' }, { id: 'other' }, { subject: 'adat', id: 'ask' }])
      expect(await add(store, 2, { url, ...other })).toEqual([]);
    expect(await add(store, 3, { url })).toEqual([1]);
  });

  test('a chunk that is tried again gets the same labels, and is pooled once', async () => {
    const [store, url] = [storeWith(), urlOf()];
    const hear = (...voices: number[][]) => {
      const prints = voices.map(([printedMs, ...print]) => ({ print: Float32Array.from(print), printedMs }));
      const task = store.voicesOf('ada', { id: 'task', shared: sharedAt(url) });
      return task.update((known) => enrol(prints, known, 64), new AbortController().signal);
    };
    await hear([4000, 1, 0]);
    for (const otherMs of [5000, 6000]) {
      expect(await hear([8000, 0, 1], [7000, 1, 0])).toEqual([1, 0]);
      await hear([otherMs, 0, 1]);
    }
    expect(await add(store, 1, { url })).toEqual([4000 + 7000, 8000 + 5000 + 6000]);
  });

  test('voices expire', async () => {
    const [store, url] = [storeWith({ expiryMs: 20 }), urlOf()];
    await add(store, 1, { url });
    await letExpire();
    expect(await add(store, 2, { url })).toEqual([]);
  });
}

describe('in memory', () => keepsVoices(() => undefined));

describe("in the toolkit's key store", () => {
  let keyStore: Awaited<ReturnType<typeof startKeyStore>>;
  beforeEach(async () => void (keyStore = await startKeyStore()));
  afterEach(() => keyStore.close());

  keepsVoices(() => keyStore.origin, { racers: 8, letExpire: () => (keyStore.clock.nowMs += 1000) });
});

describeWithRedis('in Redis', () => {
  let redis: Redis;
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis?.stop());
  afterEach(async () => {
    await redis.waitUntilAlone();
    await redis.client.flushAll();
  });

  keepsVoices(() => redis.url);

  test('every spelling reaches one record, whose keys name neither caller nor task', async () => {
    await redis.client.aclSetUser('ada', ['on', '>SECRET', '~chunkscribe:*', '+@all']);
    const urls = [redis.url, redis.url.replace('redis:', 'http:'), `ada:SECRET@${redis.host}`];
    for (const url of urls) await add(storeWith(), 1, { url });
    expect(await add(storeWith(), 1, { url: `${redis.url}/1` })).toEqual([]);
    expect(await add(storeWith({}, ['127.0.0.1']), 1, { url: redis.url })).toEqual([1, 1, 1]);
    const [key, ...others] = (await redis.client.keys('*')).sort((first, second) => first.length - second.length);
    expect(key).toMatch(/^chunkscribe:voiceprints:v1:[\da-f]{64}$/);
    expect(others).toEqual([`chunkscribe:voiceprints:v1:pooled:{${key}}`]);
    expect(await redis.client.pTTL(others[0])).toBeGreaterThan(0);
  });

  test('the voices are stored as release 74610d7 stores them', async () => {
    const key = 'chunkscribe:voiceprints:v1:f76247b92120ef0ccd3ec8a8129a3229b96c0bc9237e2ca7eebe8662446d1cfd';
    await redis.client.set(key, 'AgAAAAAAgD+amRk/zcxMPw==');
    expect(await add(storeWith(), 2, { url: redis.url })).toEqual([1]);
    expect(await redis.client.get(key)).toBe('AgAAAAAAgD+amRk/zcxMPwAAAECamRk/zcxMPw==');
  });

  test('behind http:// it is probed once, and sees nothing that it takes for an attack', async () => {
    const [store, url] = [storeWith(), redis.url.replace('redis:', 'http:')];
    const before = await redis.connectionsEver();
    await add(store, 1, { url });
    expect(await add(store, 2, { url })).toEqual([1]);
    expect(await redis.connectionsEver()).toBe(before + 3);
    expect(redis.log()).not.toMatch(/security attack/i);
  });

  test('it is found at an address where a key store was before', async () => {
    const [store, keyStore] = [storeWith(), await startKeyStore()];
    await add(store, 1, { url: keyStore.origin }).finally(keyStore.close);
    await expectFault(add(store, 2, { url: keyStore.origin }), 'connection was refused');
    const successor = await startRedis('--port', new URL(keyStore.origin).port);
    const url = successor.url.replace('redis:', 'http:');
    expect(await add(store, 3, { url }).finally(successor.stop)).toEqual([]);
  });

  test('one without EVAL is named, whether the user or the server lacks it', async () => {
    await redis.client.aclSetUser('bob', ['on', '>SECRET', '~*', '+@all', '-@scripting']);
    await expectFault(add(storeWith(), 1, { url: `bob:SECRET@${redis.host}` }), 'does not allow the command EVAL');
    const other = await startRedis('--rename-command', 'EVAL', '');
    await expectFault(add(storeWith(), 1, { url: other.url }).finally(other.stop), 'does not allow the command EVAL');
  });

  test('a host that is not allowed is not connected to', async () => {
    const before = await redis.connectionsEver();
    await expectFault(add(storeWith({}, ['cache']), 1, { url: redis.url }), 'not in ENGINE_ALLOWED_HOSTS');
    expect(await redis.connectionsEver()).toBe(before);
  });

  test.each([
    ['redis://HOST', 'it needs a password'],
    ['redis://:SECRET@HOST', 'it refused the credentials'],
  ])('%s fails, as %s', (url, cause) =>
    expectFault(add(storeWith(), 1, { url: url.replace('HOST', redis.host) }), cause),
  );

  test('a full Redis is named', async () => {
    await redis.client.configSet('maxmemory', '1');
    const update = add(storeWith(), 1, { url: redis.url }).finally(() => redis.client.configSet('maxmemory', '0'));
    await expectFault(update, 'it is out of memory');
  });

  test.each([
    ['text', (key) => redis.client.set(key, 'SECRET'), 'damaged'],
    ['base64 of no record', (key) => redis.client.set(key, 'AAAA'), 'damaged'],
    ['a megabyte', (key) => redis.client.setRange(key, 1e6, 'x'), 'damaged'],
    ['a list', (key) => redis.client.multi().del(key).lPush(key, 'x').exec(), 'holds something else'],
  ])('a key that holds %s is refused and left alone', async (_name, spoil, cause) => {
    await add(storeWith(), 1, { url: redis.url });
    await spoil((await redis.client.keys('*[^}]'))[0]);
    for (const mark of [2, 3]) await expectFault(add(storeWith(), mark, { url: redis.url }), cause);
  });
});

describe('with a server that is no working Redis', () => {
  /** `answer` is called with each piece that arrives. It ends by waiting for the store to hang up. */
  async function withServer(answer: (socket: Socket, text: string) => void, use: (url: string) => Promise<unknown>) {
    const sockets: Socket[] = [];
    const server = createServer((socket) => {
      sockets.push(socket.on('error', () => undefined).on('data', (bytes) => answer(socket, String(bytes))));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    try {
      await use(`127.0.0.1:${(server.address() as AddressInfo).port}`);
      await waitFor(() => sockets.length === 1 && sockets[0].closed);
    } finally {
      server.close();
    }
  }
  const each = (text: string, reply: string) => reply.repeat(text.match(/^\*\d+\r$/gm).length);

  test('a closed port is named', async () => {
    await expectFault(add(storeWith(), 1, { url: `:SECRET@127.0.0.1:${await freePort()}` }), 'connection was refused');
  });

  test.each(['redis://', 'redis://:SECRET@', 'rediss://'])('silence at %s ends at the time limit', (start) =>
    withServer(
      () => undefined,
      (host) => expectFault(add(storeWith({ redisTimeoutMs: 100 }), 1, { url: start + host }), 'no answer in 0.1 s'),
    ),
  );

  test.each([
    ['hangs up', (socket) => socket.end(), 'it hung up'],
    ['speaks HTTP', (socket) => socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'), 'did not answer as Redis does'],
    ['answers in numbers', (socket, text) => socket.write(each(text, ':1\r\n')), 'did not answer as Redis does'],
    ['announces a huge array', (socket) => socket.write('*30000000\r\n'), 'did not answer as Redis does'],
    [
      'sends without end',
      (socket) => socket.write(`$999999999\r\n${'A'.repeat(12e6)}`),
      'did not answer as Redis does',
    ],
    ['quotes the password', (socket) => socket.write('-SECRET is unknown\r\n'), 'it refused a command'],
  ])('one that %s is named', (_name, answer, cause) =>
    withServer(answer, (host) => expectFault(add(storeWith(), 1, { url: `:SECRET@${host}` }), cause)),
  );

  test('one at which every attempt loses is given up', () =>
    withServer(
      (socket, text) => socket.write(text.includes('GETRANGE') ? '$0\r\n\r\n' : ':0\r\n'),
      (url) => expectFault(add(storeWith(), 1, { url }), 'changed them first, 32 times in a row'),
    ));

  test('a cancelled chunk hangs up, and rejects with its own reason', () => {
    const [cancel, reason] = [new AbortController(), new Error('Cancelled.')];
    return withServer(
      () => cancel.abort(reason),
      (url) => expect(add(storeWith(), 1, { url, signal: cancel.signal })).rejects.toBe(reason),
    );
  });
});
