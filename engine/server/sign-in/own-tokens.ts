import { randomUUID } from 'node:crypto';
import {
  type CryptoKey,
  errors,
  importJWK,
  type JWK,
  type JWSHeaderParameters,
  type JWTPayload,
  jwtVerify,
  SignJWT,
} from 'jose';
import { ChunkscribeError } from '../../base/errors.js';
import { SIGNING_ALGORITHM, signingKeysOf } from '../../service/store/sign-in-records.js';
import type { Store } from '../../service/store/store.js';
import { EXPIRED, NOT_VALID } from '../access/tokens.js';

export const OWN_ISSUER = 'urn:chunkscribe';
/** The life of a console session, which is the longest of any token that the engine issues. */
export const LONGEST_LIFE_SECONDS = 8 * 3600;
/** How long a key that was withdrawn may go on working. */
const REFRESH_MS = 10_000;

/** A token's audience, so that one made for one purpose is no good for another. */
export type Purpose = 'api' | 'session' | 'ticket' | 'login' | 'socket';

/** Signs and checks the engine's own tokens, with the keys that its replicas share. */
export class OwnTokens {
  private known: JWK[] = [];
  private readAtMs: number = -Infinity;

  constructor(private readonly store: Store) {}

  async sign(purpose: Purpose, claims: JWTPayload, lifeSeconds: number): Promise<string> {
    const [key] = await signingKeysOf(this.store);
    return new SignJWT({ ...claims, iss: OWN_ISSUER, aud: purpose, jti: randomUUID() })
      .setProtectedHeader({ alg: SIGNING_ALGORITHM, typ: 'JWT', kid: key.kid })
      .setIssuedAt()
      .setExpirationTime(`${lifeSeconds}s`)
      .sign(key);
  }

  async verify<Claims>(purpose: Purpose, token: string, asOf?: Date): Promise<Claims & JWTPayload> {
    const rules = { issuer: OWN_ISSUER, audience: purpose, algorithms: [SIGNING_ALGORITHM], currentDate: asOf };
    try {
      const { payload } = await jwtVerify(token, ({ kid }: JWSHeaderParameters) => this.keyFor(kid), rules);
      return payload as Claims & JWTPayload;
    } catch (error) {
      if (error instanceof ChunkscribeError) throw error;
      throw new ChunkscribeError('unauthorized', error instanceof errors.JWTExpired ? EXPIRED : NOT_VALID);
    }
  }

  async publicKeys(): Promise<JWK[]> {
    this.readAtMs = performance.now();
    this.known = (await signingKeysOf(this.store)).map(({ kty, crv, x, y, kid, alg, use }) => ({
      kty,
      crv,
      x,
      y,
      kid,
      alg,
      use,
    }));
    return this.known;
  }

  /** During a store outage, cached keys go on working. */
  private async keyFor(kid?: string): Promise<CryptoKey> {
    const find = (): JWK | undefined => this.known.find((key) => key.kid === kid);
    if (!find()) await this.publicKeys();
    else if (performance.now() - this.readAtMs > REFRESH_MS) await this.publicKeys().catch(() => undefined);
    const key = find();
    if (key) return (await importJWK(key)) as CryptoKey;
    throw new ChunkscribeError('unauthorized', NOT_VALID);
  }
}
