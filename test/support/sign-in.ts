import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { SignJWT } from 'jose';
import Provider from 'oidc-provider';
import { hashOfSecret } from '../../engine/server/sign-in/access-file.js';
import { folderWith } from './folders.js';
import { serveOnLoopback } from './loopback.js';
import { makeSigner, secondsFromNow } from './tokens.js';

export const SECRET = 'SECRET-of-a-client';
export const clientEntry = (id: string, more = {}) => ({ id, secretHash: hashOfSecret(SECRET), ...more });
export const accessFileOf = (contents: object) =>
  join(folderWith({ 'access.json': JSON.stringify(contents) }), 'access.json');

/** A partner's entry in the access file, and its identity provider. Every partner's user has the same `sub`. */
export function makePartner(id: string, more = {}) {
  const signer = makeSigner(id, 'RS256');
  const entry = { id, issuer: `https://${id}.test`, audience: 'engine', publicKey: signer.pem, ...more };
  const claims = () => ({
    iss: entry.issuer,
    aud: entry.audience,
    sub: 'member',
    email: 'ada@example.com',
    iat: secondsFromNow(0),
    exp: secondsFromNow(290),
    jti: randomUUID(),
  });
  return {
    entry,
    signer,
    sign: (changes = {}) => signer.sign({ ...claims(), ...changes }),
    /** With the public key as an HMAC's secret, and with no signature at all. */
    async swapped() {
      const hmac = await new SignJWT(claims()).setProtectedHeader({ alg: 'HS256' }).sign(Buffer.from(signer.pem));
      return [hmac, unsigned(hmac)];
    },
  };
}

export const unsigned = (token: string) =>
  `${Buffer.from('{"alg":"none"}').toString('base64url')}.${token.split('.')[1]}.`;

export function signInClient(origin: string) {
  async function call(path: string, init: RequestInit = {}) {
    const reply = await fetch(new URL(path, origin), { redirect: 'manual', ...init });
    const body = await reply.text();
    return { status: reply.status, headers: reply.headers, body: body.startsWith('{') ? JSON.parse(body) : body };
  }
  const suki = (path: string, partner_id: string, partner_token: string, more = {}) =>
    call(`/api/v1/auth/${path}`, {
      method: 'POST',
      body: JSON.stringify({ partner_id, partner_token, provider_name: 'A', provider_org_id: 'B', ...more }),
    });
  const oauth = (fields: object) =>
    call('/realms/clinic/protocol/openid-connect/token', {
      method: 'POST',
      body: new URLSearchParams({ grant_type: 'client_credentials', client_secret: SECRET, ...fields }),
    });
  return {
    call,
    suki,
    oauth,
    as: (token: string, path: string, init = {}) =>
      call(path, { headers: { authorization: `Bearer ${token}` }, ...init }),
    clientToken: async (client_id: string, scope = 'openid') => (await oauth({ client_id, scope })).body.access_token,
    async sukiToken(partner: ReturnType<typeof makePartner>, more = {}) {
      await suki('register', partner.entry.id, await partner.sign(), more);
      return (await suki('login', partner.entry.id, await partner.sign(), more)).body.suki_token;
    },
    /** Where a partner's server is told to send the browser. */
    linkFor: async (token: string) => (await call(`/sso/verify?token=${token}`)).headers.get('location'),
  };
}

/** A real OpenID provider in Keycloak's layout. Whoever comes to its login page is `state.user`, and consents. */
export async function startOpenIdProvider(clients: object[], secretMethod = 'client_secret_post', otherMethods = []) {
  const state = { user: 'ada', onlySecretMethod: undefined, secretMethods: [] };
  const server = await serveOnLoopback(async (request, response) => {
    // This library takes either method from any client. Authelia holds a client to the one that it registered.
    if (state.onlySecretMethod && request.url.endsWith('/token')) {
      state.secretMethods.push(request.headers.authorization ? 'client_secret_basic' : 'client_secret_post');
      if (state.secretMethods.at(-1) !== state.onlySecretMethod)
        return response.writeHead(401, { 'content-type': 'application/json' }).end('{"error": "invalid_client"}');
    }
    if (!request.url.startsWith('/interaction/')) return answer(request, response);
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId: state.user, clientId: params.client_id });
    grant.addOIDCScope(params.scope);
    grant.addResourceScope('urn:engine', params.scope);
    await provider.interactionFinished(request, response, {
      login: { accountId: state.user },
      consent: { grantId: await grant.save() },
    });
  });
  const base = '/realms/clinic/protocol/openid-connect';
  const provider = new Provider(server.origin, {
    clients: clients.map((client) => ({
      grant_types: ['authorization_code', 'refresh_token'],
      token_endpoint_auth_method: secretMethod,
      ...client,
    })),
    jwks: { keys: [generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' })] },
    clientAuthMethods: ['none', secretMethod, ...otherMethods],
    cookies: { keys: ['for-tests'] },
    claims: { email: ['email'], profile: ['name'] },
    routes: { authorization: `${base}/auth`, token: `${base}/token` },
    pkce: { required: (_, client) => client.clientId !== 'confidential' },
    ttl: {
      Grant: 600,
      IdToken: 600,
      Interaction: 600,
      RefreshToken: 600,
      Session: 600,
      AccessToken: 300,
    },
    findAccount: (_, accountId) => ({
      accountId,
      claims: () => ({ sub: accountId, email: `${accountId}@example.com`, name: `<i>${accountId}</i>` }),
    }),
    issueRefreshToken: () => true,
    features: {
      devInteractions: { enabled: false },
      resourceIndicators: {
        defaultResource: (_, client) => (client.clientId === 'console' ? undefined : 'urn:engine'),
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({ scope: 'transcribe streams', audience: 'engine', accessTokenFormat: 'jwt' }),
      },
    },
  });
  const answer = provider.callback();
  return { ...server, state };
}

/** Veritone's OAuth as its documentation has it: no PKCE, no ID token, no lifetime, and the person in `userId`. */
export async function startVeritone() {
  const state = { declines: false };
  const codes = new Map<string, string>();
  const server = await serveOnLoopback(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, 'http://veritone.test');
    if (pathname === '/v1/admin/oauth/authorize') {
      const code = randomUUID();
      const isSound =
        query.get('response_type') === 'code' && query.get('scope') === 'all' && query.get('client_id') === 'app';
      codes.set(code, `${query.get('redirect_uri')} ${query.get('state')}`);
      const outcome = new URLSearchParams({
        ...(isSound && !state.declines ? { code } : { error: 'access_denied' }),
        state: query.get('state'),
      });
      return response.writeHead(302, { location: `${query.get('redirect_uri')}?${outcome}` }).end();
    }
    const form = Object.fromEntries(new URLSearchParams(await text(request)));
    const isGood =
      pathname === '/v1/admin/oauth/token' &&
      form.client_secret === SECRET &&
      codes.get(form.code) === `${form.redirect_uri} ${form.state}` &&
      codes.delete(form.code);
    const access_token = await new SignJWT({ sub: 'oauth2', userId: 'user-7' })
      .setProtectedHeader({ alg: 'HS256' })
      .sign(Buffer.alloc(32));
    response.writeHead(isGood ? 200 : 400, { 'content-type': 'application/json' });
    response.end(
      JSON.stringify(
        isGood ? { access_token, refresh_token: 'refresh', token_type: 'Bearer' } : { error: 'invalid_grant' },
      ),
    );
  });
  return { ...server, state, url: `${server.origin}/v1/admin/oauth` };
}
