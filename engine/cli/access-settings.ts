import proxyAddr from 'proxy-addr';
import { z } from 'zod';
import { ChunkscribeError } from '../base/errors.js';
import { SUKI_TOKEN_HEADER } from '../protocols/suki/credentials.js';
import type { AccessSettings } from '../server/access/gate.js';
import { originOf } from '../server/access/origins.js';
import { publicKeyOf } from '../server/access/public-key.js';
import type { TokenSettings } from '../server/access/tokens.js';

const credentialSchema = z.string().regex(/^[!-~]+$/, 'must be printable ASCII, without spaces');

/** `read` gives undefined for a text that it refuses. */
function readWith<Value>(read: (text: string) => Value | undefined, error: string): z.ZodType<Value | undefined> {
  return z
    .string()
    .transform(read)
    .refine((value) => value !== undefined, error)
    .optional() as z.ZodType<Value | undefined>;
}

export const accessVariablesSchema = z.object({
  ENGINE_API_KEY: credentialSchema.optional(),
  ENGINE_JWKS_URL: readWith(keysUrlOf, 'must be a whole http or https URL, without a user name or password'),
  ENGINE_JWT_PUBLIC_KEY: readWith(publicKeyOf, 'must be a public key in PEM: RSA of 2048 bits or more, or P-256'),
  ENGINE_JWT_ISSUER: z.string().optional(),
  ENGINE_JWT_AUDIENCE: z.string().optional(),
  ENGINE_ACCESS_FILE: z.string().optional(),
  ENGINE_ALLOWED_ORIGINS: readWith(originsOf, 'must be origins with commas between, such as https://app.example.com'),
  ENGINE_TRUST_PROXY: readWith(
    proxyTrustOf,
    'must be true, false, or addresses with commas between, such as 10.0.0.0/8',
  ),
  ENGINE_DRIVE_CREDENTIAL: credentialSchema.optional(),
  VERITONE_TESTMODE: z.string().optional(),
});

type Variables = z.infer<typeof accessVariablesSchema>;

export function accessSettingsOf(variables: Variables): AccessSettings {
  return {
    apiKey: variables.ENGINE_API_KEY,
    tokens: tokenSettingsOf(variables),
    accessFile: variables.ENGINE_ACCESS_FILE,
    credentialHeaders: [SUKI_TOKEN_HEADER],
    allowedOrigins: variables.ENGINE_ALLOWED_ORIGINS ?? [],
    allowsAnyOrigin: variables.VERITONE_TESTMODE === 'true',
    isTrustedProxy: variables.ENGINE_TRUST_PROXY ?? ((): boolean => false),
  };
}

/**
 * The token settings must be complete. A partial set would leave the engine open, or accept tokens that were issued for
 * another service.
 */
function tokenSettingsOf(variables: Variables): TokenSettings | undefined {
  const { ENGINE_JWKS_URL: url, ENGINE_JWT_PUBLIC_KEY: key } = variables;
  const { ENGINE_JWT_ISSUER: issuer, ENGINE_JWT_AUDIENCE: audience } = variables;
  if (url && key) throw new ChunkscribeError('bad_setting', 'Set ENGINE_JWKS_URL or ENGINE_JWT_PUBLIC_KEY, not both.');
  const keys = url ?? key;
  if (keys && issuer && audience) return { keys, issuer, audience };
  if (!keys && !issuer && !audience) return undefined;
  const missing = [
    !keys && 'either ENGINE_JWKS_URL or ENGINE_JWT_PUBLIC_KEY',
    !issuer && 'ENGINE_JWT_ISSUER',
    !audience && 'ENGINE_JWT_AUDIENCE',
  ];
  throw new ChunkscribeError('bad_setting', `To check tokens, also set ${missing.filter(Boolean).join(' and ')}.`);
}

function keysUrlOf(text: string): URL | undefined {
  const url = /^https?:\/\//i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
  return url?.username || url?.password ? undefined : url;
}

function originsOf(list: string): string[] | undefined {
  const origins = entriesOf(list).map(originOf);
  return origins.every((origin) => origin !== undefined) ? origins : undefined;
}

function proxyTrustOf(text: string): AccessSettings['isTrustedProxy'] | undefined {
  // Trusts one hop only, since the client can forge the earlier entries of `X-Forwarded-For`.
  if (/^(?:true|1)$/i.test(text)) return (_address, hop) => hop === 0;
  if (/^(?:false|0)$/i.test(text)) return () => false;
  // The library would read a count of hops as an address.
  if (/^\d+$/.test(text)) return undefined;
  try {
    return proxyAddr.compile(entriesOf(text));
  } catch {
    return undefined;
  }
}

export function entriesOf(list: string): string[] {
  return list.split(/[\s,]+/).filter(Boolean);
}
