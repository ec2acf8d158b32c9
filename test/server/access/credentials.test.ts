import { SignJWT, UnsecuredJWT } from 'jose';
import { serveEchoes } from '../../support/echo-server.js';
import { CLAIM_SETTINGS, claimsWith, makeSigner, secondsFromNow, serveKeys } from '../../support/tokens.js';

const KEY = 'the-api-key';
const [rsa, ec, stranger] = [makeSigner('rsa', 'RS256'), makeSigner('ec'), makeSigner('rsa', 'RS256')];
const keys = await serveKeys(rsa, ec);
afterAll(keys.close);
const byUrl = await serveEchoes({ ...CLAIM_SETTINGS, ENGINE_JWKS_URL: keys.url, ENGINE_API_KEY: KEY });
const byPem = await serveEchoes({ ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: rsa.pem.replaceAll('\n', '\\n') });
const present = (credential, server = byUrl) => server.call('/who', { authorization: `Bearer ${credential}` });

describe.each([
  ['a key server', byUrl],
  ['a PEM key', byPem],
])('with %s', (_name, server) => {
  test('a sound token passes, also from a clock that runs ahead', async () => {
    const token = await rsa.sign({ aud: ['other', 'chunkscribe'], nbf: secondsFromNow(10) });
    expect(await present(token, server)).toMatchObject({ status: 200, body: 'sub:ada' });
  });

  const swapped = new SignJWT(claimsWith()).setProtectedHeader({ alg: 'HS256', kid: 'rsa' });
  test.each([
    ['expired', () => rsa.sign({ exp: secondsFromNow(-3600) }), 'has expired'],
    ['just expired', () => rsa.sign({ exp: secondsFromNow(-1) }), 'has expired'],
    ['everlasting', () => rsa.sign({ exp: undefined }), '"exp" claim is missing'],
    ['premature', () => rsa.sign({ nbf: secondsFromNow(300) }), '"nbf"'],
    ['unsigned', () => new UnsecuredJWT(claimsWith()).encode(), 'must be signed with RS256'],
    ['wrong-key', () => stranger.sign(), 'signature is wrong'],
    ['self-certifying', () => stranger.sign({}, { jwk: stranger.jwk }), 'signature is wrong'],
    ['wrong-audience', () => rsa.sign({ aud: 'other' }), '"aud"'],
    ['wrong-issuer', () => rsa.sign({ iss: 'other' }), '"iss"'],
    ['algorithm-swapped', () => swapped.sign(Uint8Array.from(Buffer.from(rsa.pem))), 'must be signed with RS256'],
    ['RS512', () => rsa.sign({}, { alg: 'RS512' }), 'must be signed with RS256'],
    ['malformed', () => 'not.a.token', 'not valid'],
  ])('an %s token gets 401, and is not logged', async (_kind, make, reason) => {
    const token = await make();
    const reply = await present(token, server);
    expect(reply).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } });
    expect(reply.body).toContain(reason);
    expect(server.logs.at(-1)).toMatchObject({ msg: 'access refused', reason: reply.body.trim(), path: '/who' });
    expect(JSON.stringify(server.logs)).not.toContain(token);
  });
});

test('ES256 passes where its key is known', async () => {
  const ecPem = await serveEchoes({ ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: ec.pem });
  const replies = await Promise.all([byUrl, ecPem, byPem].map(async (server) => present(await ec.sign(), server)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 401]);
});

test('no token shares a subject with the API key, and those without a sub share none', async () => {
  const { body: keySubject } = await present(KEY);
  const tokens = [{ sub: keySubject }, { sub: undefined }, { sub: undefined, jti: '2' }].map((each) => ec.sign(each));
  const replies = await Promise.all(tokens.map(async (token) => present(await token)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200]);
  expect(new Set([keySubject, ...replies.map(({ body }) => body)]).size).toBe(4);
});

describe.each([
  [KEY, 101],
  [`${KEY}x`, 401],
  [KEY.slice(0, -1), 401],
])('the key %s', (key, status) => {
  test.each([
    ['a bearer header', '/socket', { authorization: `bearer ${key}` }, []],
    ['sdp_suki_token', '/socket', { sdp_suki_token: key }, []],
    ['the subprotocol', '/socket', {}, ['SukiAmbientAuth', key, 'session']],
    ['the query', `/query-socket?tenant-name=base&token=Bearer%20${key}`, {}, []],
  ])(`in %s gets ${status}`, async (_place, path, headers, protocols) => {
    const reply = await byUrl.shakeHands(path, { headers }, protocols);
    expect(reply).toMatchObject({ status });
    expect(JSON.stringify([reply, byUrl.logs])).not.toContain(key);
  });
});

test('the query counts only on its route and in its form, and unknown paths are closed too', async () => {
  const replies = await Promise.all([
    byUrl.shakeHands(`/socket?token=Bearer%20${KEY}`),
    byUrl.call(`/who?token=Bearer%20${KEY}`),
    byUrl.shakeHands(`/query-socket?token=${KEY}`),
    byUrl.call('/unknown'),
    byUrl.call('/who', {}, 'OPTIONS'),
  ]);
  expect(replies.map(({ status }) => status)).toEqual([401, 401, 401, 401, 401]);
});

test('an offered credential is not sent back as the subprotocol', async () => {
  const handshake = byUrl.shakeHands('/socket', { headers: { sdp_suki_token: KEY } }, [KEY]);
  await expect(handshake).rejects.toThrow('Server sent no subprotocol');
});
