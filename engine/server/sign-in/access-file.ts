import { createHash } from 'node:crypto';
import ipaddr from 'ipaddr.js';
import { parse, type ParseError, printParseErrorCode } from 'jsonc-parser';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { SCOPES } from '../access/caller.js';
import { isLoopback } from '../access/origins.js';
import { publicKeyOf } from '../access/public-key.js';
import { faultAt } from '../http/json-body.js';

const VERITONE_URL = 'https://api.veritone.com/v1/admin/oauth';

const text = z
  .string({ error: ({ input }) => (input === undefined ? 'is missing' : 'must be text') })
  .trim()
  .min(1, 'must not be empty');
const id = text.regex(/^\w[\w.-]{0,99}$/, 'must be up to 100 letters, digits, dots, dashes or underscores');
const url = text
  .pipe(z.url({ protocol: /^https?$/, error: 'must be a whole http or https URL' }))
  .transform((typed) => new URL(typed))
  .refine(({ username, password }) => !username && !password, 'must not hold a user name or password');
/** A login's secret and code travel over it. */
const safeUrl = url.refine(
  ({ protocol, hostname }) => protocol === 'https:' || isLoopback(hostname),
  'must be https, unless it is on this machine',
);
const listOf = <Item>(item: z.ZodType<Item>): z.ZodArray<z.ZodType<Item>> => z.array(item, 'must be a list');
const oneOf = <const Name extends string>(names: readonly Name[]): z.ZodType<Name> =>
  text.toLowerCase().pipe(z.enum(names, `must be one of ${names.join(', ')}`) as z.ZodType<Name, string>);

const partnerSchema = z
  .strictObject({
    id,
    issuer: text,
    audience: text,
    jwksUrl: url.optional(),
    publicKey: text
      .transform(publicKeyOf)
      .refine(Boolean, 'must be a public key in PEM: RSA of 2048 bits or more, or P-256')
      .optional(),
    claim: text.default('email'),
    uses: listOf(oneOf(['exchange', 'bearer', 'sso']))
      .min(1, 'must not be empty')
      .default(['exchange']),
    sharedToken: z.boolean('must be true or false').default(false),
    addresses: listOf(
      text.refine(
        (typed) => ipaddr.isValid(typed) || ipaddr.isValidCIDR(typed),
        'must be an address or a range, such as 10.0.0.0/8',
      ),
    ).default([]),
  })
  .refine(({ jwksUrl, publicKey }) => !jwksUrl !== !publicKey, 'needs either jwksUrl or publicKey')
  .refine(({ uses, addresses }) => !uses.includes('sso') || addresses.length > 0, 'needs addresses for sso')
  .refine(
    ({ uses }) => !uses.includes('sso') || uses.length === 1,
    'cannot use sso beside anything else, or its tokens could be used twice. Add a second partner with another audience',
  )
  .refine(
    ({ uses, sharedToken }) => !sharedToken || uses.every((use) => use === 'exchange'),
    'can share a token only in the exchange',
  );

const clientSchema = z.strictObject({
  id,
  secretHash: text.regex(/^sha256:[\da-f]{64}$/, 'must be what "chunkscribe access add-client" writes'),
  scopes: listOf(oneOf(SCOPES)).min(1, 'must not be empty').optional(),
});

const loginShape = { id, name: text.optional(), clientId: text, allow: listOf(text).optional() };
const loginSchema = z.discriminatedUnion(
  'type',
  [
    z.strictObject({
      ...loginShape,
      type: z.literal('openid'),
      issuer: safeUrl,
      clientSecret: text.optional(),
      clientAuthentication: oneOf(['client_secret_basic', 'client_secret_post']).optional(),
      claim: text.default('sub'),
    }),
    z.strictObject({
      ...loginShape,
      type: z.literal('veritone'),
      url: safeUrl.prefault(VERITONE_URL),
      clientSecret: text,
    }),
  ],
  'must be openid or veritone',
);

function areDistinct(names: readonly string[]): boolean {
  return new Set(names).size === names.length;
}

function byId<Item extends { id: string }>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return listOf(item)
    .refine((items) => areDistinct(items.map((each) => each.id)), 'has an id twice')
    .default([]);
}

const fileSchema = z
  .strictObject({
    publicUrl: url.transform(({ origin, pathname }) => new URL(origin + pathname.replace(/\/?$/, '/'))).optional(),
    partners: byId(partnerSchema).refine(
      (partners) => areDistinct(partners.map(({ issuer, audience }) => JSON.stringify([issuer, audience]))),
      'has two with the same issuer and audience',
    ),
    clients: byId(clientSchema),
    logins: byId(loginSchema),
  })
  .refine(
    ({ publicUrl, partners, logins }) =>
      publicUrl ?? (logins.length === 0 && !partners.some(({ uses }) => uses.includes('sso'))),
    "needs publicUrl, the console's address, for logins and sso",
  );

export type AccessFile = z.infer<typeof fileSchema>;
export type Partner = AccessFile['partners'][number];
export type Login = AccessFile['logins'][number];

/** JSON, with comments and trailing commas. No refusal quotes a value, which could be a secret. */
export function parseAccessFile(contents: string): AccessFile {
  const faults: ParseError[] = [];
  const json: unknown = parse(contents.replace(/^\uFEFF/, ' '), faults, { allowTrailingComma: true });
  if (faults.length > 0) {
    const line = contents.slice(0, faults[0].offset).split('\n').length;
    throw new ChunkscribeError(
      'bad_setting',
      `ENGINE_ACCESS_FILE is not JSON in UTF-8: ${printParseErrorCode(faults[0].error)} in line ${line}.`,
    );
  }
  const { data, error } = fileSchema.safeParse(json);
  if (data) return data;
  // A misspelt key is reported both as unknown and as missing. The first is the more useful.
  const { path, message } = error.issues.find(({ code }) => code === 'unrecognized_keys') ?? error.issues[0];
  throw new ChunkscribeError(
    'bad_setting',
    `In ENGINE_ACCESS_FILE, ${faultAt(z.core.toDotPath(path) || 'the top level', message)}`,
  );
}

/** A secret is 256 random bits, so a slow hash would add nothing but a cost that anyone could make the engine pay. */
export function hashOfSecret(secret: string): string {
  return `sha256:${createHash('sha256').update(secret).digest('hex')}`;
}
