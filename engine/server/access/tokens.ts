import { errors, jwtVerify, type JWTPayload, type JWTVerifyGetKey } from 'jose';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import { tokenHolder, type Caller } from './caller.js';
import { KeyServer } from './key-server.js';
import type { PublicKey } from './public-key.js';

/** An issuer's clock that runs ahead would otherwise make each new token "not yet valid". */
export const CLOCK_SKEW_SECONDS = 30;
export const EXPIRED = 'The token has expired.';

export const NOT_VALID = 'The credential is not valid.';
export const ENTRY_REMOVED = 'The token came from a partner, client or login that has been removed.';

export interface TokenSettings {
  /** A JWKS URL, or a single public key. */
  keys: URL | PublicKey;
  issuer: string;
  audience: string;
  /** Where the operator gave the keys' URL, if not in ENGINE_JWKS_URL. */
  setting?: string;
}

export class TokenVerifier {
  private readonly findKey: JWTVerifyGetKey;
  private readonly algorithms: string[];

  constructor(
    private readonly settings: TokenSettings,
    logger: Logger,
  ) {
    const keys =
      'key' in settings.keys ? settings.keys : new KeyServer(settings.keys, logger, undefined, settings.setting);
    this.findKey = (header): ReturnType<JWTVerifyGetKey> => ('key' in keys ? keys.key : keys.keyFor(header));
    this.algorithms = 'key' in keys ? [keys.algorithm] : ['RS256', 'ES256'];
  }

  async verify(token: string, asOf?: Date): Promise<Caller> {
    return tokenHolder(token, (await this.claimsOf(token, asOf)).sub);
  }

  async claimsOf(token: string, asOf?: Date): Promise<JWTPayload> {
    const claims = await this.checked(token, asOf);
    // jose grants the skew to `exp` as well.
    if (Number(claims.exp) * 1000 <= (asOf ?? new Date()).getTime())
      throw new ChunkscribeError('unauthorized', EXPIRED);
    return claims;
  }

  private async checked(token: string, currentDate?: Date): Promise<JWTPayload> {
    const { issuer, audience } = this.settings;
    const rules = { issuer, audience, algorithms: this.algorithms, clockTolerance: CLOCK_SKEW_SECONDS };
    try {
      return (await jwtVerify(token, this.findKey, { ...rules, currentDate, requiredClaims: ['exp'] })).payload;
    } catch (error) {
      throw error instanceof ChunkscribeError ? error : new ChunkscribeError('unauthorized', this.explain(error));
    }
  }

  /** In our own words, since some of jose's messages quote the token. */
  private explain(error: unknown): string {
    if (error instanceof errors.JWTExpired) return EXPIRED;
    if (error instanceof errors.JWTClaimValidationFailed) {
      return `The token's "${error.claim}" claim is ${error.reason === 'missing' ? 'missing' : 'not accepted'}.`;
    }
    if (error instanceof errors.JOSEAlgNotAllowed)
      return `The token must be signed with ${this.algorithms.join(' or ')}.`;
    if (error instanceof errors.JWKSNoMatchingKey)
      return 'The token was signed with a key that the engine does not know.';
    if (error instanceof errors.JWKSMultipleMatchingKeys) return 'The token must name its key with a unique "kid".';
    if (error instanceof errors.JWSSignatureVerificationFailed) return "The token's signature is wrong.";
    return NOT_VALID;
  }
}
