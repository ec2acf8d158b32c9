import { readFileSync, writeFileSync } from 'node:fs';
import { CortiAuth, CortiClient } from '@corti/sdk';
import { createRemoteJWKSet, decodeJwt, decodeProtectedHeader, jwtVerify } from 'jose';
import * as oauth from 'openid-client';
import { OwnTokens } from '../../../engine/server/sign-in/own-tokens.js';
import { Store } from '../../../engine/service/store/store.js';
import { runCommand } from '../../support/command.js';
import { cortiClient, newInteraction } from '../../support/corti.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { freeOrigin } from '../../support/loopback.js';
import { collect } from '../../support/media.js';
import {
  accessFileOf,
  clientEntry,
  makePartner,
  SECRET,
  signInClient,
  startOpenIdProvider,
  unsigned,
} from '../../support/sign-in.js';
import { sqliteStore } from '../../support/stores.js';
import { CLAIM_SETTINGS, makeSigner, secondsFromNow, serveKeys } from '../../support/tokens.js';

const REDIRECT_URI = 'http://127.0.0.1:1/back';
const north = makePartner('north');
const ward = makePartner('ward', { sharedToken: true });
const plainSigner = makeSigner('plain');
const plain = makePartner('plain', { issuer: CLAIM_SETTINGS.ENGINE_JWT_ISSUER, claim: 'sub' });
const away = makePartner('away', { publicKey: undefined, jwksUrl: `${await freeOrigin()}/keys` });
const keys = await serveKeys(north.signer);
const provider = await startOpenIdProvider([
  { client_id: 'confidential', client_secret: SECRET, redirect_uris: [REDIRECT_URI] },
  { client_id: 'public', token_endpoint_auth_method: 'none', redirect_uris: [REDIRECT_URI] },
]);
const file = {
  partners: [
    { ...north.entry, publicKey: undefined, jwksUrl: keys.url },
    ...[ward, plain, away].map(({ entry }) => entry),
    {
      id: 'staff',
      issuer: provider.origin,
      audience: 'engine',
      jwksUrl: `${provider.origin}/jwks`,
      claim: 'sub',
      uses: ['bearer'],
    },
  ],
  clients: [clientEntry('app'), clientEntry('kiosk', { scopes: ['transcribe'] }), clientEntry('guessed')],
};
const store = await sqliteStore();
const variables = {
  ...store.variables,
  ...CLAIM_SETTINGS,
  ENGINE_JWT_PUBLIC_KEY: plainSigner.pem,
  ENGINE_API_KEY: 'the-key',
  ENGINE_ACCESS_FILE: accessFileOf(file),
};
let engine: Engine;
let client: ReturnType<typeof signInClient>;

async function start() {
  engine = await startEngine(variables);
  client = signInClient(engine.processUrl);
}
const statusWith = async (token: string, path = '/v1/models') => (await client.as(token, path)).status;
function environmentOf(login = new URL(engine.processUrl).origin) {
  const { origin, host } = new URL(engine.processUrl);
  return { base: `${origin}/v2`, wss: `ws://${host}/audio-bridge/v2`, login: `${login}/realms`, agents: origin };
}

beforeAll(start);
afterAll(() => Promise.all([engine.stop(), keys.close(), provider.close()]));

describe("Suki's exchange", () => {
  test('a user registers once, and then gets an hour-long token that the public keys check', async () => {
    const call = async (path) => client.suki(path, 'north', await north.sign());
    const replies = [await call('login'), await call('register'), await call('register'), await call('login')];
    expect(replies.map(({ status }) => status)).toEqual([404, 201, 409, 200]);
    const token = replies[3].body.suki_token;
    const keysUrl = new URL('/api/auth/.well-known/jwks-pub.json', engine.processUrl);
    const { payload } = await jwtVerify(token, createRemoteJWKSet(keysUrl));
    expect(payload.exp - payload.iat).toBe(3600);
    expect((await client.call(keysUrl.pathname)).body.keys).toEqual([
      expect.not.objectContaining({ d: expect.anything() }),
    ]);
    expect((await client.call('/v1/models', { headers: { sdp_suki_token: token } })).status).toBe(200);
    expect([await statusWith(unsigned(token)), await statusWith(await north.sign())]).toEqual([401, 401]);
  });

  test('expired tokens at the same partner and address do not keep out a valid one', async () => {
    const expired = await north.sign({ exp: secondsFromNow(-1) });
    for (let count = 0; count < 25; count++) expect((await client.suki('login', 'north', expired)).status).toBe(401);
    expect(await statusWith(await client.sukiToken(north))).toBe(200);
  });

  test.each([
    ['an unknown partner', 'nobody', () => north.sign(), 400, 'Unknown partner identifier'],
    ['no JWT', 'north', () => 'text', 400, 'Malformed token'],
    ['no identity', 'north', () => north.sign({ email: undefined }), 400, 'Missing required identifier claim'],
    ['an unverified address', 'north', () => north.sign({ email_verified: false }), 401, 'not verified'],
    [
      'an expired token',
      'north',
      () => north.sign({ exp: secondsFromNow(-1) }),
      401,
      'Token validation failed. The token has expired',
    ],
    ['another audience', 'north', () => north.sign({ aud: 'other' }), 401, '"aud"'],
    ["another partner's token", 'north', () => ward.sign({ iss: north.entry.issuer }), 401, 'Token validation failed'],
    ['HS256', 'north', async () => (await north.swapped())[0], 401, 'must be signed with'],
    ['no signature', 'north', async () => (await north.swapped())[1], 401, 'Token validation failed'],
    ['a shared token without provider_id', 'ward', () => ward.sign(), 400, 'provider_id'],
    ['keys that cannot be fetched', 'away', () => away.sign(), 502, 'jwksUrl'],
  ])('%s is refused', async (_, partnerId, token, code, cause) => {
    expect((await client.suki('login', partnerId, await token())).body).toEqual({
      code,
      message: expect.stringContaining(cause),
    });
  });

  test('clinicians who share a token each own their data', async () => {
    const [ann, bob] = [
      await client.sukiToken(ward, { provider_id: 'ann' }),
      await client.sukiToken(ward, { provider_id: 'bob' }),
    ];
    const path = `/v2/interactions/${await newInteraction(cortiClient(engine, ann))}`;
    expect([await statusWith(ann, path), await statusWith(bob, path)]).toEqual([200, 404]);
  });
});

test("the key and the ENGINE_JWT settings' tokens work as before, and their user keeps what they own", async () => {
  const token = await plainSigner.sign({ sub: 'member', scope: 'openid transcribe' });
  const path = `/v2/interactions/${await newInteraction(cortiClient(engine, token))}`;
  expect([
    await statusWith(await client.sukiToken(plain), path),
    await statusWith('the-key', path),
    await statusWith('the-key'),
  ]).toEqual([200, 404, 200]);
});

describe("Corti's client", () => {
  test('signs in with client credentials, and a scope opens its socket', async () => {
    const settings = { environment: environmentOf(), tenantName: 'clinic' };
    const id = await newInteraction(new CortiClient({ ...settings, auth: { clientId: 'app', clientSecret: SECRET } }));
    const token = await new CortiAuth(settings).getToken({
      clientId: 'app',
      clientSecret: SECRET,
      scopes: ['streams'],
    });
    expect(token).toEqual({
      accessToken: expect.any(String),
      tokenType: 'Bearer',
      expiresIn: 300,
      scope: 'openid streams',
    });
    const configuration = {
      transcription: { primaryLanguage: 'en', participants: [] },
      mode: { type: 'transcription' },
    };
    (await cortiClient(engine, token.accessToken).stream.connect({ id, configuration, reconnectAttempts: 0 })).close();
    expect(await statusWith(token.accessToken, `/v2/interactions/${id}`)).toBe(403);
  });

  test.each(['confidential', 'public'])(
    "uses a real provider's code flow as a %s client, and its refresh",
    async (clientId) => {
      const settings = { environment: environmentOf(provider.origin), tenantName: 'clinic' };
      const auth = new CortiAuth(settings);
      const codeVerifier = oauth.randomPKCECodeVerifier();
      const codeChallenge = clientId === 'public' ? await oauth.calculatePKCECodeChallenge(codeVerifier) : undefined;
      let [url, cookies] = [await auth.authorizeURL({ clientId, redirectUri: REDIRECT_URI, codeChallenge }), []];
      while (!url.startsWith(REDIRECT_URI)) {
        const { headers } = await fetch(url, { redirect: 'manual', headers: { cookie: cookies.join('; ') } });
        [url, cookies] = [
          new URL(headers.get('location'), url).href,
          [...headers.getSetCookie().map((line) => line.split(';')[0]), ...cookies],
        ];
      }
      const secret = clientId === 'public' ? {} : { clientSecret: SECRET };
      const grant = { clientId, ...secret, code: new URL(url).searchParams.get('code'), redirectUri: REDIRECT_URI };
      const first = await (codeChallenge
        ? auth.getPkceFlowToken({ ...grant, codeVerifier })
        : auth.getCodeFlowToken(grant));
      const id = await newInteraction(new CortiClient({ ...settings, auth: { accessToken: first.accessToken } }));

      const refreshAccessToken = () => auth.refreshToken({ clientId, ...secret, refreshToken: first.refreshToken });
      const renewed = new CortiClient({ ...settings, auth: { refreshAccessToken } });
      expect((await collect(await renewed.interactions.list())).map((each) => each.id)).toContain(id);
    },
  );
});

describe('the token route', () => {
  test('serves a standard client with Basic authentication, and holds a client to its scopes', async () => {
    const server = {
      issuer: 'urn:chunkscribe',
      token_endpoint: `${environmentOf().login}/any/protocol/openid-connect/token`,
    };
    const configuration = new oauth.Configuration(server, 'kiosk', undefined, oauth.ClientSecretBasic(SECRET));
    oauth.allowInsecureRequests(configuration);
    const { access_token, scope } = await oauth.clientCredentialsGrant(configuration);
    expect([scope, await statusWith(access_token)]).toEqual(['openid transcribe', 403]);
  });

  test.each([
    [{ client_id: 'app', client_secret: 'wrong' }, 401, 'invalid_client'],
    [{ client_id: 'nobody' }, 401, 'invalid_client'],
    [{ client_id: 'app', grant_type: 'password' }, 400, 'unsupported_grant_type'],
    [{ client_id: 'app', scope: 'openid stream' }, 400, 'invalid_scope'],
    [{ client_id: 'kiosk', scope: 'streams' }, 400, 'invalid_scope'],
  ])('refuses %j', async (fields, status, error) => {
    expect(await client.oauth(fields)).toMatchObject({ status, body: { error } });
  });

  test('after twenty failures even the right secret must wait, but another client need not', async () => {
    for (let count = 0; count < 20; count++)
      expect((await client.oauth({ client_id: 'guessed', client_secret: count })).status).toBe(401);
    const { status, headers } = await client.oauth({ client_id: 'guessed' });
    expect([status, Number(headers.get('retry-after')) > 0, (await client.oauth({ client_id: 'app' })).status]).toEqual(
      [429, true, 200],
    );
  });
});

test("the engine's own tokens are refused when expired, or made for something else", async () => {
  const direct = new Store(store.place);
  const sign = (purpose, seconds) =>
    new OwnTokens(direct).sign(purpose, { sub: 'client:app', via: 'client:app' }, seconds);
  const tokens = [
    await sign('api', 60),
    await sign('api', 0),
    await sign('session', 60),
    await sign('ticket', 60),
    await sign('login', 60),
  ];
  await direct.close();
  expect(await Promise.all(tokens.map((token) => statusWith(token)))).toEqual([200, 401, 401, 401, 401]);
});

test('tokens outlive a rotation and a restart, but not the removal of their client or a revocation', async () => {
  const [old, removed] = [await client.clientToken('app'), await client.sukiToken(north)];
  expect((await runCommand(['access', 'rotate-key'], variables)).code).toBe(0);
  const fresh = await client.clientToken('app');
  expect(decodeProtectedHeader(fresh).kid).not.toBe(decodeProtectedHeader(old).kid);

  writeFileSync(variables.ENGINE_ACCESS_FILE, `// Ours\n${JSON.stringify({ clients: file.clients })}`);
  const secret = (await runCommand(['access', 'add-client', 'new', '--scopes', 'streams'], variables)).stdout.trim();
  expect((await runCommand(['access', 'add-client', 'new'], variables)).stderr).toContain('already');
  const contents = readFileSync(variables.ENGINE_ACCESS_FILE, 'utf8');
  expect([contents.startsWith('// Ours'), contents.includes(secret)]).toEqual([true, false]);
  await engine.stop();
  await start();
  expect([await statusWith(old), await statusWith(fresh), await statusWith(removed)]).toEqual([200, 200, 401]);
  expect(decodeJwt((await client.oauth({ client_id: 'new', client_secret: secret })).body.access_token).scope).toBe(
    'streams',
  );

  await runCommand(['access', 'rotate-key', '--revoke'], variables);
  expect(await statusWith(await client.clientToken('app'))).toBe(200);
  await waitFor(async () => (await statusWith(fresh)) === 401);
  expect(await statusWith(old)).toBe(401);
});
