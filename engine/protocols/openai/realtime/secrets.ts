import { decodeJwt } from 'jose';
import { FieldError } from '../../../base/errors.js';
import { BYTES_PER_KB } from '../../../base/units.js';
import type { Caller } from '../../../server/access/caller.js';
import type { OwnTokens } from '../../../server/sign-in/own-tokens.js';
import type { Settings } from './settings.js';

/** OpenAI's client takes no other key in a browser. */
const PREFIX = 'ek_';
/** An API key may have the prefix too, but is no JWT. */
const SECRET = /^ek_eyJ[\w-]+\.[\w-]+\.[\w-]+$/;
/** A secret travels in one header, and nginx takes 8 KB for that. Base64 adds a third, and the other claims up to 2 KB. */
const MAX_SETTINGS_BYTES = 4 * BYTES_PER_KB;

type SecretClaims = { sub: string; via?: string; settings: Settings };

/** Whoever made the secret, and the settings that its sessions start with. */
export interface SecretHolder extends Caller {
  settings?: Settings;
}

/** Short-lived keys for browsers. Each is one of the engine's own tokens, of a purpose that no other route takes. */
export class ClientSecrets {
  constructor(private readonly tokens: OwnTokens) {}

  async issue(
    { subject, via }: Caller,
    settings: Settings,
    lifeSeconds: number,
  ): Promise<{ value: string; expiresAtSeconds: number }> {
    if (Buffer.byteLength(JSON.stringify(settings)) > MAX_SETTINGS_BYTES) {
      const limit = `${MAX_SETTINGS_BYTES / BYTES_PER_KB} KB`;
      const message = `A secret holds up to ${limit} of settings. Send longer ones on the socket, with session.update.`;
      throw new FieldError('session', 'too_large', message);
    }
    const token = await this.tokens.sign('socket', { sub: subject, via, settings } satisfies SecretClaims, lifeSeconds);
    return { value: PREFIX + token, expiresAtSeconds: Number(decodeJwt(token).exp) };
  }

  /** Undefined for any other kind of credential. */
  async holderOf(credential: string): Promise<SecretHolder | undefined> {
    if (!SECRET.test(credential)) return undefined;
    const { sub, via, settings } = await this.tokens.verify<SecretClaims>('socket', credential.slice(PREFIX.length));
    return { subject: sub, via, settings };
  }
}
