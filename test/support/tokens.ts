import { generateKeyPairSync } from 'node:crypto';
import { SignJWT } from 'jose';
import { serveOnLoopback } from './loopback.js';

export const CLAIM_SETTINGS = { ENGINE_JWT_ISSUER: 'https://issuer.test/', ENGINE_JWT_AUDIENCE: 'chunkscribe' };

export const secondsFromNow = (seconds: number) => Math.floor(Date.now() / 1000) + seconds;

export const claimsWith = (changes: object = {}) => ({
  iss: CLAIM_SETTINGS.ENGINE_JWT_ISSUER,
  aud: CLAIM_SETTINGS.ENGINE_JWT_AUDIENCE,
  sub: 'ada',
  exp: secondsFromNow(600),
  ...changes,
});

export function makeSigner(kid: string, alg: 'RS256' | 'ES256' = 'ES256') {
  const { publicKey, privateKey } =
    alg === 'RS256'
      ? generateKeyPairSync('rsa', { modulusLength: 2048 })
      : generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    pem: publicKey.export({ type: 'spki', format: 'pem' }) as string,
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    sign: (changes: object = {}, header: object = {}) =>
      new SignJWT(claimsWith(changes)).setProtectedHeader({ alg, kid, ...header }).sign(privateKey),
  };
}

/** A JWKS on loopback. Change `state` to rotate its keys or to break it. */
export async function serveKeys(...signers: ReturnType<typeof makeSigner>[]) {
  const state = { signers, status: 200, fetchCount: 0 };
  const server = await serveOnLoopback((_request, response) => {
    state.fetchCount++;
    response.writeHead(state.status).end(JSON.stringify({ keys: state.signers.map(({ jwk }) => jwk) }));
  });
  return { ...server, state, url: `${server.origin}/keys` };
}
