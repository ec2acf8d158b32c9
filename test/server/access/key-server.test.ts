import { setTimeout as sleep } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { pino } from 'pino';
import { KeyServer } from '../../../engine/server/access/key-server.js';
import { waitFor } from '../../support/engine.js';
import { makeSigner, serveKeys } from '../../support/tokens.js';

const NEVER_MS = 3_600_000;
const [old, fresh] = [makeSigner('old'), makeSigner('fresh')];
let server: Awaited<ReturnType<typeof serveKeys>>;
beforeEach(async () => void (server = await serveKeys(old)));
afterEach(() => server.close());

// A key server refreshes for as long as its process lives, which here is longer than the test.
const intervals = jest.spyOn(globalThis, 'setInterval');
afterAll(() => intervals.mock.results.forEach(({ value }) => clearInterval(value)));

function watch(times = {}) {
  const schedule = { cooldownMs: NEVER_MS, refreshMs: NEVER_MS, ...times };
  const keys = new KeyServer(new URL(server.url), pino({ level: 'silent' }), schedule);
  return (kid: string) =>
    keys.keyFor({ alg: 'ES256', kid }).then(
      () => 'found',
      ({ code }) => code,
    );
}
const UNKNOWN = 'ERR_JWKS_NO_MATCHING_KEY';

test('a rotated key is found at once, by one fetch for all who wait', async () => {
  const look = watch();
  expect(await look('old')).toBe('found');
  server.state.signers = [fresh];
  expect(await Promise.all(['fresh', 'fresh', 'fresh'].map(look))).toEqual(['found', 'found', 'found']);
  expect([await look('old'), server.state.fetchCount]).toEqual([UNKNOWN, 2]);
});

test.each([200, 500])(
  'unknown kids cause one fetch from a server that answers %i, and known ones work',
  async (status) => {
    const look = watch();
    await look('old');
    server.state.status = status;
    for (let index = 0; index < 50; index++) expect(await look(`kid-${index}`)).toBe(UNKNOWN);
    expect([await look('old'), server.state.fetchCount]).toEqual(['found', 2]);
  },
);

test('failed refreshes keep a key, and a successful one drops a withdrawn key', async () => {
  const look = watch({ refreshMs: 30 });
  await look('old');
  Object.assign(server.state, { status: 500, fetchCount: 0 });
  await waitFor(() => server.state.fetchCount > 2);
  expect(await look('old')).toBe('found');
  Object.assign(server.state, { status: 200, signers: [fresh], fetchCount: 0 });
  await waitFor(() => server.state.fetchCount > 1);
  expect(await look('old')).toBe(UNKNOWN);
});

test('an outage from the start lets nobody in, and is not flooded', async () => {
  server.state.status = 500;
  const look = watch();
  for (let index = 0; index < 20; index++) expect(await look('old')).toBe('keys_unavailable');
  expect(server.state.fetchCount).toBe(2);
});

test('the end of such an outage is noticed after the cooldown', async () => {
  server.state.status = 500;
  const look = watch({ cooldownMs: 20 });
  expect([await look('old'), await look('old')]).toEqual(['keys_unavailable', 'keys_unavailable']);
  server.state.status = 200;
  await sleep(40);
  expect(await look('old')).toBe('found');
});
