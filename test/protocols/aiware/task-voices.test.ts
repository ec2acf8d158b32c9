import { readFileSync } from 'node:fs';
import { decodeVoices } from '../../../engine/service/voiceprints/record.js';
import { formOf, startEngine, type Engine, type Part } from '../../support/engine.js';
import { INTERNAL_TASK_ID, startKeyStore } from '../../support/key-store.js';
import { FIXTURES } from '../../support/media.js';
import { describeWithRedis, freePort, startRedis, type Redis } from '../../support/redis.js';
import { CLAIM_SETTINGS, makeSigner } from '../../support/tokens.js';

const signer = makeSigner('only');
const SETTINGS = { ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: signer.pem, ENGINE_VOICEPRINT_EXPIRY_SECONDS: '600' };
const [woman, man] = [FIXTURES.sentence, FIXTURES.secondVoice].map(({ path }) => readFileSync(path));

let first: Engine;
let second: Engine;
let replies = '';
beforeAll(async () => void ([first, second] = await Promise.all([startEngine(SETTINGS), startEngine(SETTINGS)])));
afterAll(() => Promise.all([first?.stop(), second?.stop()]));

/** The chunk's labels, then its notes. */
async function send(engine: Engine, chunk: Buffer, payload: object, fields: Part[] = [], sub = 'ada') {
  const response = await fetch(engine.processUrl, {
    method: 'POST',
    headers: { authorization: `Bearer ${await signer.sign({ sub })}` },
    body: formOf([
      ['payload', JSON.stringify({ language: 'en', diarise: true, ...payload })],
      ...fields,
      ['chunk', chunk],
    ]),
  });
  const body = await response.text();
  replies += body;
  expect([response.status, body + JSON.stringify(engine.output)]).toEqual([200, expect.not.stringContaining('SECRET')]);
  const { series, vendor } = JSON.parse(body);
  return [...new Set(series.map(({ speakerId }) => speakerId)), ...(vendor?.notes ?? [])];
}

test("without a Redis, one engine keeps each caller's labels, wherever the task's id stands", async () => {
  expect(await send(first, woman, { taskId: 7, taskPayload: { taskId: 'other' } })).toEqual(['S1']);
  expect(await send(first, man, { taskId: '', taskPayload: { taskId: '7' } }, [['internalTaskId', 'x']])).toEqual([
    'S2',
  ]);
  expect(
    await send(first, man, {}, [
      ['internalTaskId', '7'],
      ['redisETUrl', ''],
    ]),
  ).toEqual(['S2']);
  expect(await send(first, man, { taskId: 7 }, [], 'bob')).toEqual(['S1']);
});

test('a fault gives the transcript with a note, and counts for nothing without diarise', async () => {
  const closed: Part = ['redisETUrl', `redis://:SECRET@127.0.0.1:${await freePort()}`];
  const noted = (cause: string) => ['S1', expect.stringMatching(new RegExp(`for this chunk alone.*${cause}`))];
  expect(await send(first, man, { taskId: 'a' }, [closed])).toEqual(noted('redisETUrl at 127.*was refused'));
  expect(await send(first, man, { taskId: { token: 'SECRET' } })).toEqual(noted('taskId must be text'));
  const odd: Part[] = [closed, ['redisETUrl', 'SECRET'], ['internalTaskId', Buffer.from('SECRET')]];
  expect(await send(first, man, { diarise: false, taskId: [] }, odd)).toEqual([undefined]);
});

describe("two engines with the toolkit's key store", () => {
  let keyStore: Awaited<ReturnType<typeof startKeyStore>>;
  afterEach(() => keyStore.close());
  const fieldsOf = (id = INTERNAL_TASK_ID): Part[] =>
    Object.entries({ redisETUrl: keyStore.origin, internalTaskId: id });

  test('a chunk without speakers makes no call', async () => {
    keyStore = await startKeyStore();
    expect(await send(second, man, { diarise: false, taskId: 'plain' }, fieldsOf())).toEqual([undefined]);
    expect(keyStore.requests).toEqual([]);
  });

  test('agree on labels when their chunks end together', async () => {
    // Neither engine's first write is taken until the other's has come, so both start from an empty task.
    const writers: (() => void)[] = [];
    keyStore = await startKeyStore(
      ({ method }) =>
        method === 'POST' &&
        new Promise<void>((resolve) => writers.push(resolve) >= 2 && writers.forEach((release) => release())),
    );
    const together = async (...chunks: Buffer[]) =>
      (
        await Promise.all(
          [first, second].map((engine, index) => send(engine, chunks[index], { taskId: 'public' }, fieldsOf())),
        )
      ).flat();
    const labels = await together(woman, man);
    expect(labels.toSorted()).toEqual(['S1', 'S2']);
    expect(await together(man, woman)).toEqual(labels.toReversed());
  });

  test('a store that refuses the task leaves the chunk its words, with a note', async () => {
    keyStore = await startKeyStore();
    const note = expect.stringMatching(/for this chunk alone.*redisETUrl at 127.*answered 404/);
    expect(await send(first, man, { taskId: 'public' }, fieldsOf('another'))).toEqual(['S1', note]);
  });
});

describeWithRedis('two engines with one Redis', () => {
  let redis: Redis;
  beforeAll(async () => void (redis = await startRedis()));
  afterAll(() => redis?.stop());

  test('a chunk without diarise does not connect', async () => {
    const before = await redis.connectionsEver();
    await send(second, man, { diarise: false, taskId: 'plain' }, [['redisETUrl', redis.url]]);
    expect(await redis.connectionsEver()).toBe(before);
  });

  test('agree on labels in either order, and show no print', async () => {
    const fields: Part[] = [['redisETUrl', redis.url.replace('redis:', 'http:')]];
    const inTurn = async (engine: Engine, chunks: Buffer[]) => [
      ...(await send(engine, chunks[0], { taskId: 'shared' }, fields)),
      ...(await send(engine, chunks[1], { taskId: 'shared' }, fields)),
    ];
    const [forwards, backwards] = await Promise.all([inTurn(first, [woman, man]), inTurn(second, [man, woman])]);
    expect(forwards.toSorted()).toEqual(['S1', 'S2']);
    expect(backwards).toEqual(forwards.toReversed());
    await redis.waitUntilAlone();

    const [key, ...others] = await redis.client.keys('*[^}]');
    expect([others, Math.ceil((await redis.client.ttl(key)) / 300)]).toEqual([[], 2]);
    const record = Buffer.from(await redis.client.get(key), 'base64');
    const shown = replies + JSON.stringify([first.output, second.output]);
    const asNumbers = decodeVoices(record).map(({ print }) => String(print[0]).slice(0, 9));
    const asBytes = [record.toString('base64'), record.toString('hex'), record.join()].map((text) => text.slice(0, 40));
    for (const trace of [...asNumbers, ...asBytes]) expect(shown).not.toContain(trace);
  });
});
