import { createHash, generateKeyPairSync, randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { openSocket, temporaryFolder } from '../support/package.js';

const CLIENT_SECRET = 'the-secret-of-a-client';
const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
export const PARTNER_KEY = String(publicKey.export({ type: 'spki', format: 'pem' }));
export const SECRET_HASH = `sha256:${createHash('sha256').update(CLIENT_SECRET).digest('hex')}`;

const partner = (id: string, more = {}) => ({
  id,
  issuer: `https://${id}.test`,
  audience: 'engine',
  publicKey: PARTNER_KEY,
  ...more,
});

/** The client `app`, the partner `north` for Suki's exchange, the partner `school` for sso, and any `more`. */
export function writeAccessFile(more: { partners?: object[]; clients?: object[]; logins?: object[] } = {}) {
  const path = join(temporaryFolder(), 'access.json');
  const contents = {
    publicUrl: 'http://console.test/',
    partners: [partner('north'), partner('school', { uses: ['sso'], addresses: ['127.0.0.0/8'] })].concat(
      more.partners ?? [],
    ),
    clients: [{ id: 'app', secretHash: SECRET_HASH }, ...(more.clients ?? [])],
    logins: more.logins,
  };
  writeFileSync(path, `// Comments are allowed.\n${JSON.stringify(contents)}`);
  return path;
}

export function partnerToken(id: string, claims = {}) {
  return new SignJWT({
    iss: `https://${id}.test`,
    aud: 'engine',
    sub: 'member',
    email: 'ada@example.com',
    jti: randomUUID(),
    ...claims,
  })
    .setProtectedHeader({ alg: 'ES256' })
    .setIssuedAt()
    .setExpirationTime('290s')
    .sign(privateKey);
}

/** A plain client of every route. A body that is an ordinary object goes as JSON. */
export function callerOf(origin: string, token?: string) {
  const credential = token ? { authorization: `Bearer ${token}`, sdp_suki_token: token } : {};
  function send(method: string, path: string, body?: object | string, headers = {}) {
    const isJson = body?.constructor === Object;
    return fetch(new URL(path, origin), {
      method,
      redirect: 'manual',
      headers: { ...credential, ...(isJson && { 'content-type': 'application/json' }), ...headers },
      body: isJson ? JSON.stringify(body) : body,
    });
  }
  /** Gives the body of a success. */
  async function call(...parameters: Parameters<typeof send>) {
    const reply = await send(...parameters);
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${parameters[0]} ${parameters[1]} got ${reply.status}: ${text}`);
    return reply.headers.get('content-type')?.includes('json') ? JSON.parse(text) : text;
  }
  return {
    send,
    call,
    get: (path: string) => call('GET', path),
    post: (path: string, body?: object | string, headers?: object) => call('POST', path, body, headers),
    open: (path: string, headers = {}) =>
      openSocket(new URL(path, origin).href, { headers: { ...credential, ...headers } }),
  };
}

export const requestClientToken = (origin: string, fields = {}) =>
  callerOf(origin).send(
    'POST',
    '/realms/clinic/protocol/openid-connect/token',
    new URLSearchParams({
      grant_type: 'client_credentials',
      client_id: 'app',
      client_secret: CLIENT_SECRET,
      ...fields,
    }),
  );

export const clientOf = async (origin: string, fields = {}) =>
  callerOf(origin, (await (await requestClientToken(origin, fields)).json()).access_token);

export const exchange = async (origin: string, step: 'register' | 'login', partnerId = 'north', fields = {}) =>
  callerOf(origin).send('POST', `/api/v1/auth/${step}`, {
    partner_id: partnerId,
    partner_token: await partnerToken(partnerId),
    ...(step === 'register' && { provider_name: 'Ada', provider_org_id: 'clinic' }),
    ...fields,
  });

export const providerOf = async (origin: string) =>
  callerOf(origin, (await (await exchange(origin, 'login')).json()).suki_token);

/** Where a partner's one-time token leads. */
export const ssoLinkOf = async (origin: string, jti: string) =>
  (await callerOf(origin).send('GET', `/sso/verify?token=${await partnerToken('school', { jti })}`)).headers.get(
    'location',
  );

export function formWith(field: string, contents: Uint8Array | string) {
  const form = new FormData();
  form.append(field, new Blob([contents]), 'upload');
  return form;
}
