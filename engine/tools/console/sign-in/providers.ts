import { decodeJwt } from 'jose';
import * as oauth from 'openid-client';
import { ChunkscribeError } from '../../../base/errors.js';
import type { Login } from '../../../server/sign-in/access-file.js';

const TIMEOUT_SECONDS = 10;

/** What the browser that began a login must bring back. */
export type Challenge = { state: string; nonce: string; verifier: string };

export interface Identity {
  issuer: string;
  /** The one of `claims` that names the user. */
  claim: string;
  claims: Record<string, unknown>;
}

/** The authorization code flow with one provider. */
export class Provider {
  private configured?: oauth.Configuration[];

  constructor(
    private readonly login: Login,
    private readonly callbackUrl: URL,
  ) {}

  async begin(): Promise<{ url: URL; challenge: Challenge }> {
    const challenge = {
      state: oauth.randomState(),
      nonce: oauth.randomNonce(),
      verifier: oauth.randomPKCECodeVerifier(),
    };
    const proof = {
      nonce: challenge.nonce,
      code_challenge: await oauth.calculatePKCECodeChallenge(challenge.verifier),
      code_challenge_method: 'S256',
    };
    // Veritone's flow has no PKCE.
    const own = this.login.type === 'openid' ? { scope: 'openid email profile', ...proof } : { scope: 'all' };
    const [configuration] = await this.configurations().catch(explain);
    return {
      challenge,
      url: oauth.buildAuthorizationUrl(configuration, {
        redirect_uri: this.callbackUrl.href,
        state: challenge.state,
        ...own,
      }),
    };
  }

  finish(query: URLSearchParams, challenge: Challenge): Promise<Identity> {
    return this.redeem(new URL(`?${query.toString()}`, this.callbackUrl), challenge).catch(explain);
  }

  private async redeem(url: URL, challenge: Challenge): Promise<Identity> {
    const [likeliest, other] = await this.configurations();
    try {
      return await this.identityOf(likeliest, url, challenge);
    } catch (error) {
      if (!other || !isClientRefused(error)) throw error;
      const identity = await this.identityOf(other, url, challenge);
      this.configured = [other, likeliest];
      return identity;
    }
  }

  private async identityOf(
    configuration: oauth.Configuration,
    url: URL,
    { state, nonce, verifier }: Challenge,
  ): Promise<Identity> {
    const { login } = this;
    const { issuer, userinfo_endpoint: hasUserInfo } = configuration.serverMetadata();
    if (login.type === 'veritone') {
      const tokens = await oauth.authorizationCodeGrant(configuration, url, { expectedState: state }, { state });
      // Only Veritone can check its signature, but the token has come straight from there.
      return { issuer, claim: 'userId', claims: decodeJwt(tokens.access_token) };
    }
    const tokens = await oauth.authorizationCodeGrant(configuration, url, {
      expectedState: state,
      expectedNonce: nonce,
      pkceCodeVerifier: verifier,
    });
    const claims = tokens.claims() as oauth.IDToken;
    // A provider may keep the profile out of its ID tokens.
    const profile =
      hasUserInfo && !(login.claim in claims)
        ? await oauth.fetchUserInfo(configuration, tokens.access_token, claims.sub)
        : {};
    return { issuer, claim: login.claim, claims: { ...profile, ...claims } };
  }

  private async configurations(): Promise<oauth.Configuration[]> {
    return (this.configured ??= await configure(this.login));
  }
}

/** One for each way of sending the client's secret that is worth a try, the likeliest first. */
async function configure(login: Login): Promise<oauth.Configuration[]> {
  const base = login.type === 'openid' ? login.issuer : login.url;
  // The access file allows plain HTTP only on this machine.
  const execute = base.protocol === 'http:' ? [oauth.allowInsecureRequests] : [];
  const server =
    login.type === 'veritone'
      ? veritoneAt(base)
      : (
          await oauth.discovery(base, login.clientId, undefined, undefined, { execute, timeout: TIMEOUT_SECONDS })
        ).serverMetadata();
  return authenticationsFor(login, server).map((authentication) => {
    const configuration = new oauth.Configuration(server, login.clientId, login.clientSecret, authentication);
    configuration.timeout = TIMEOUT_SECONDS;
    for (const allow of execute) allow(configuration);
    return configuration;
  });
}

/** A provider lists the methods that it knows, but may hold a client to the one that it registered. OpenID's default is Basic. */
function authenticationsFor(login: Login, server: oauth.ServerMetadata): oauth.ClientAuth[] {
  if (login.clientSecret === undefined) return [oauth.None()];
  const methods = {
    client_secret_basic: oauth.ClientSecretBasic(login.clientSecret),
    client_secret_post: oauth.ClientSecretPost(login.clientSecret),
  };
  if (login.type === 'openid' && login.clientAuthentication) return [methods[login.clientAuthentication]];
  const listed = Object.entries(methods).filter(([name]) =>
    server.token_endpoint_auth_methods_supported?.includes(name),
  );
  return listed.length > 0 ? listed.map(([, method]) => method) : [methods.client_secret_basic];
}

/** A provider checks the client before the code, so the code is still good after this. */
function isClientRefused(error: unknown): boolean {
  if (error instanceof oauth.WWWAuthenticateChallengeError) return true;
  return error instanceof oauth.ResponseBodyError && (error.status === 401 || error.error.endsWith('_client'));
}

/** It publishes no metadata. */
function veritoneAt({ href }: URL): oauth.ServerMetadata {
  const issuer = href.replace(/\/$/, '');
  return {
    issuer,
    authorization_endpoint: `${issuer}/authorize`,
    token_endpoint: `${issuer}/token`,
    token_endpoint_auth_methods_supported: ['client_secret_post'],
  };
}

/** Only codes are passed on, since the rest is the provider's text, or the caller's. */
function explain(error: unknown): never {
  const { error: name, code, cause } = error as { error?: unknown; code?: unknown; cause?: { code?: unknown } };
  const detail =
    [name, code, cause?.code].find((each): each is string => typeof each === 'string' && /^\w{1,60}$/.test(each)) ??
    'no answer';
  if (error instanceof oauth.AuthorizationResponseError)
    throw new ChunkscribeError('forbidden', `The provider refused the sign-in (${detail}).`);
  if (name === 'invalid_grant') throw new ChunkscribeError('unauthorized', 'The provider refused the code.');
  throw new ChunkscribeError(
    'fetch_failed',
    `The provider could not be reached, or its reply was not accepted (${detail}).`,
  );
}
