import { createPublicKey, type KeyObject } from 'node:crypto';

/** The least that the JSON Web Algorithms standard allows. */
const MIN_RSA_BITS = 2048;

export interface PublicKey {
  key: KeyObject;
  algorithm: 'RS256' | 'ES256';
}

/** Undefined unless it is a public key fit for RS256 or ES256. A line break may be written `\n`, as env files need. */
export function publicKeyOf(pem: string): PublicKey | undefined {
  // Node would derive a public key from a private one. Refuse it, since the signing key does not belong on this
  // machine.
  if (pem.includes('PRIVATE KEY')) return undefined;
  try {
    const key = createPublicKey(pem.replaceAll('\\n', '\n'));
    const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
    if (key.asymmetricKeyType === 'rsa' && modulusLength >= MIN_RSA_BITS) return { key, algorithm: 'RS256' };
    return namedCurve === 'prime256v1' ? { key, algorithm: 'ES256' } : undefined;
  } catch {
    return undefined;
  }
}
