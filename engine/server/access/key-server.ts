import {
  createRemoteJWKSet,
  customFetch,
  errors,
  type CryptoKey,
  type FetchImplementation,
  type JWSHeaderParameters,
  type RemoteJWKSet,
} from 'jose';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';

export interface KeyServerTimes {
  /** The least time between two fetches that callers cause. */
  cooldownMs: number;
  /** How long a withdrawn key may go on working. */
  refreshMs: number;
}

/**
 * At most twelve fetches a minute, which any key server can bear. A new key is refused for no longer than a client's
 * retry.
 */
const TIMES: KeyServerTimes = { cooldownMs: 5000, refreshMs: 300_000 };

/** jose's `Headers` are Node's own, which undici takes as any list of pairs. */
const fetchKeys: FetchImplementation = async (url, { headers, ...options }) =>
  (await import('undici')).fetch(url, { ...options, headers: [...headers] });

/**
 * The keys at a JWKS URL. jose's own refresh is turned off: it drops cached keys once they are old, and counts only
 * successful fetches towards its cooldown. An outage would therefore lock everyone out, and cause a fetch for each
 * request.
 */
export class KeyServer {
  private readonly keys: RemoteJWKSet;
  private fetching?: Promise<void>;
  private cooldownEndsAtMs: number = 0;

  constructor(
    url: URL,
    private readonly logger: Logger,
    private readonly times: KeyServerTimes = TIMES,
    private readonly setting: string = 'ENGINE_JWKS_URL',
  ) {
    this.keys = createRemoteJWKSet(url, {
      cacheMaxAge: Infinity,
      cooldownDuration: Infinity,
      [customFetch]: fetchKeys,
    });
    void this.fetch();
    setInterval(() => void this.fetch(), times.refreshMs).unref();
  }

  /** A known key never waits for the server. */
  async keyFor(header: JWSHeaderParameters): Promise<CryptoKey> {
    if (!this.keys.fresh) await this.fetchOnDemand();
    if (!this.keys.fresh) {
      const message = `The engine has not been able to fetch the keys that check tokens (${this.setting}).`;
      throw new ChunkscribeError('keys_unavailable', message);
    }
    try {
      return await this.keys(header);
    } catch (error) {
      if (!(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await this.fetchOnDemand();
      return this.keys(header);
    }
  }

  private async fetchOnDemand(): Promise<void> {
    if (this.fetching || performance.now() < this.cooldownEndsAtMs) return this.fetching;
    await this.fetch();
    this.cooldownEndsAtMs = performance.now() + this.times.cooldownMs;
  }

  private fetch(): Promise<void> {
    return (this.fetching ??= this.keys
      .reload()
      .catch((error: unknown) => this.logger.warn({ reason: reasonOf(error) }, 'key server failed'))
      .finally(() => (this.fetching = undefined)));
  }
}

/** The text of a failed connection may quote the URL, so only its code is passed on. */
function reasonOf(error: unknown): string {
  if (error instanceof errors.JOSEError) return error.message;
  return (error as { cause?: NodeJS.ErrnoException }).cause?.code ?? 'the connection failed';
}
