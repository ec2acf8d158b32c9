import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { enrol } from '../../../engine/pipeline/diarization/matching.js';
import { Outgoing } from '../../../engine/service/outgoing/outgoing.js';
import { VoiceprintStore } from '../../../engine/service/voiceprints/store.js';
import { INTERNAL_TASK_ID, startKeyStore } from '../../support/key-store.js';
import { freeOrigin } from '../../support/loopback.js';
import { fuzzRuns } from '../../support/mutations.js';

const PEOPLE = 6;
const servers: { close: () => Promise<void> }[] = [];
afterEach(() => Promise.all(servers.splice(0).map((server) => server.close())));

async function serve(before?: Parameters<typeof startKeyStore>[0]) {
  const server = await startKeyStore(before);
  servers.push(server);
  return server;
}

const storeWith = (settings = {}, allowedHosts?: string[]) =>
  new VoiceprintStore(
    { expiryMs: 59_500, redisTimeoutMs: 60_000, ...settings },
    new Outgoing({ maxBytes: 1, stallMs: 1, allowedHosts }),
  );

/** Enrols a chunk in which these people speak, and resolves to their places in the task. */
function hear(store: VoiceprintStore, url: string, people: number[], setup = {}) {
  const { id, scopeId, signal } = {
    id: 'task',
    scopeId: INTERNAL_TASK_ID,
    signal: new AbortController().signal,
    ...setup,
  };
  const voices = people.map((person) => ({
    print: Float32Array.from({ length: PEOPLE }, (_, axis) => Number(axis === person)),
    printedMs: 5000,
  }));
  const shared = { url, name: 'redisETUrl', scope: { id: scopeId, name: 'internalTaskId' } };
  return store.voicesOf('ada', { id, shared }).update((known) => enrol(voices, known, 64), signal);
}

async function expectFault(update: Promise<unknown>, cause: RegExp) {
  await expect(update).rejects.toMatchObject({ name: 'ChunkscribeError', message: expect.stringMatching(cause) });
  await expect(update).rejects.not.toMatchObject({ message: expect.stringContaining('SECRET') });
}

test('chunks that end together on several engines give each voice one label of its own', async () => {
  const chunks = fc.array(fc.uniqueArray(fc.nat(PEOPLE - 1), { minLength: 1, maxLength: 3 }), {
    minLength: 3,
    maxLength: 5,
  });
  let delaysMs: Iterator<number>;
  const { origin } = await serve(() => sleep(delaysMs.next().value));
  let race = 0;
  await fc.assert(
    fc.asyncProperty(chunks, fc.infiniteStream(fc.noBias(fc.nat(6))), async (casts, delays) => {
      delaysMs = delays;
      const id = `race ${race++}`;
      const places = await Promise.all(casts.map((cast) => hear(storeWith(), origin, cast, { id })));
      const everyone = [...new Set(casts.flat())];
      const kept = await hear(storeWith(), origin, everyone, { id });
      expect(kept.toSorted()).toEqual([...everyone.keys()]);
      expect(places).toEqual(casts.map((cast) => cast.map((person) => kept[everyone.indexOf(person)])));
    }),
    fuzzRuns(5),
  );
});

test("the server is probed once, and every key is text with a life, under the form's id", async () => {
  const { origin, requests, clock } = await serve();
  const store = storeWith();
  await hear(store, origin, [0]);
  clock.nowMs += 59_000;
  await hear(store, `${origin}/`, [1]);
  clock.nowMs += 59_000;
  expect(await hear(store, origin, [2, 1, 0])).toEqual([2, 1, 0]);

  const [probe, ...calls] = requests;
  expect([probe.httpVersion, probe.headers, calls.length]).toEqual(['1.0', {}, 30]);
  for (const { method, url, headers } of calls) {
    const [path, query] = url.split('?');
    expect(path).toMatch(/^\/keys\/tinternal%20task%2F1\/chunkscribe-v1-[a-z\d-]+$/);
    if (method === 'POST') expect([query, headers['content-type']]).toEqual(['ttlInSeconds=60', 'text/plain']);
  }
  clock.nowMs += 60_000;
  expect(await hear(store, origin, [2])).toEqual([0]);
});

test('a failure at any call is named, and costs the task no voice', async () => {
  let callsLeft = Infinity;
  const { origin } = await serve((_request, response) => callsLeft-- === 0 && response.writeHead(500).end('SECRET'));
  const store = storeWith();
  for (let call = 0; call < 10; call++) {
    const id = `task ${call}`;
    await hear(store, origin, [0, 1], { id });
    callsLeft = call;
    await expectFault(hear(store, origin, [2], { id }), /redisETUrl at 127.*it answered 500/);
    expect(await hear(store, origin, [2, 1, 0], { id })).toEqual([2, 1, 0]);
  }
});

const VERSION = `${'0'.repeat(24)} ,`;
test.each([
  ['a web page', ({ method }, response) => response.end(method === 'GET' ? '<p>SECRET' : ''), /are damaged/],
  ['too much', (_request, response) => response.end('A'.repeat(1e6)), /its reply is too long/],
  ['nothing that was posted', (_request, response) => response.end(), /does not keep what is posted/],
  ['a chain that loops', (_request, response) => response.end(VERSION), /not done in 1000 calls/],
])('a server that answers with %s is named', async (_name, answer, cause) => {
  const { origin } = await serve(answer);
  await expectFault(hear(storeWith(), origin.replace('//', '//ada:SECRET@'), [0]), cause);
});

test.each([
  ['another', /answered 404, as it does for an id that is not the running task's/],
  [undefined, /needs the field internalTaskId/],
])('the id %s is named as the fault', async (scopeId, cause) => {
  await expectFault(hear(storeWith(), (await serve()).origin, [0], { scopeId }), cause);
});

test.each([0, 3])('silence after %d requests ends at the time limit', async (answered) => {
  const { origin, requests } = await serve(() => requests.length > answered && new Promise(() => undefined));
  await expectFault(hear(storeWith({ redisTimeoutMs: 300 }), origin, [0]), /no answer in 0.3 s/);
});

test('a store that is slow at every call is given up as a whole', async () => {
  const { origin } = await serve((_request, response) => sleep(20).then(() => response.end(VERSION)));
  await expectFault(hear(storeWith({ redisTimeoutMs: 500 }), origin, [0]), /too slow to finish in 3 s/);
});

test('a closed port is named', async () => {
  await expectFault(hear(storeWith(), await freeOrigin(), [0]), /redisETUrl at 127.*connection was refused/);
});

test('a host that is not allowed is not connected to', async () => {
  const { origin, requests } = await serve();
  await expectFault(hear(storeWith({}, ['cache']), origin, [0]), /not in ENGINE_ALLOWED_HOSTS/);
  expect(requests).toEqual([]);
});

test.each([1, 4])('a chunk that is cancelled at request %d rejects with its own reason', async (count) => {
  const [cancel, reason] = [new AbortController(), new Error('Cancelled.')];
  const { origin, requests } = await serve(() => requests.length === count && cancel.abort(reason));
  await expect(hear(storeWith(), origin, [0], { signal: cancel.signal })).rejects.toBe(reason);
  expect(requests).toHaveLength(count);
});
