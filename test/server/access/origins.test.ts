import { serveEchoes } from '../../support/echo-server.js';

const APP = 'https://app.example.com';
const open = await serveEchoes({ ENGINE_ALLOWED_ORIGINS: 'https://App.example.com:443/, capacitor://app' });

test.each([
  [APP, 'engine.test', true],
  ['capacitor://app', 'engine.test', true],
  ['http://engine.test:9000', 'engine.test:9000', true],
  ['https://engine.test', 'Engine.test:443', true],
  ['http://localhost:3000', 'engine.test', true],
  ['http://127.0.0.2', 'engine.test', true],
  ['http://[::1]:9090', 'engine.test', true],
  ['http://engine.test:9001', 'engine.test:9000', false],
  ['http://app.example.com', 'engine.test', false],
  [`${APP}.other.test`, 'engine.test', false],
  ['http://localhost.other.test', 'engine.test', false],
  ['http://127.0.0.1.other.test', 'engine.test', false],
  ['http://notlocalhost', 'engine.test', false],
  ['null', 'engine.test', false],
])('a page of %s may call %s: %s', async (origin, host, isAllowed) => {
  const headers = { origin, host };
  const replies = [await open.call('/who', headers), await open.shakeHands('/socket', { headers })];
  expect(replies.map(({ status }) => status)).toEqual(isAllowed ? [200, 101] : [403, 403]);
});

test("the toolkit's test mode lets any page call, without CORS", async () => {
  const { call } = await serveEchoes({ VERITONE_TESTMODE: 'true' });
  const { status, headers } = await call('/who', { origin: 'https://other.test' });
  expect([status, headers['access-control-allow-origin']]).toEqual([200, undefined]);
});

test('a listed origin gets a preflight without a credential, and can read a 401', async () => {
  const { call } = await serveEchoes({ ENGINE_ALLOWED_ORIGINS: APP, ENGINE_API_KEY: 'key' });
  const asking = { 'access-control-request-method': 'POST', 'access-control-request-headers': 'authorization' };
  const shared = { 'access-control-allow-origin': APP, vary: expect.stringContaining('Origin') };
  expect(await call('/echo', { origin: APP, ...asking }, 'OPTIONS')).toMatchObject({
    status: 204,
    headers: { ...shared, 'access-control-allow-headers': 'authorization' },
  });
  expect(await call('/who', { origin: APP, ...asking })).toMatchObject({ status: 401, headers: shared });
  expect(await call('/echo', { origin: 'https://other.test', ...asking }, 'OPTIONS')).toMatchObject({ status: 403 });
  expect(await call('/who', { origin: 'https://other.test', sdp_suki_token: 'key' })).toMatchObject({ status: 403 });
});

test.each([
  ['', false],
  ['false', false],
  ['10.0.0.0/8', false],
  ['true', true],
  ['10.0.0.0/8, 127.0.0.1', true],
])('with ENGINE_TRUST_PROXY=%s, forwarded headers count: %s', async (trust, counts) => {
  const { call, logs } = await serveEchoes({ ENGINE_TRUST_PROXY: trust });
  const statusOf = async (headers) => (await call('/who', headers)).status;
  expect(await statusOf({ origin: 'https://public.test', 'x-forwarded-host': 'public.test' })).toBe(counts ? 200 : 403);
  const downgraded = { origin: 'http://public.test', host: 'public.test', 'x-forwarded-proto': 'https' };
  expect(await statusOf(downgraded)).toBe(counts ? 403 : 200);
  await statusOf({ origin: 'null', 'x-forwarded-for': '192.0.2.1, 192.0.2.2' });
  expect(logs.at(-1).client).toBe(counts ? '192.0.2.2' : '127.0.0.1');
});
