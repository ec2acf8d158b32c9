import { timingSafeEqual } from 'node:crypto';
import { unescape } from 'node:querystring';
import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import { BYTES_PER_KB } from '../../base/units.js';
import { SCOPES, scopesOf, type SocketScope } from '../../server/access/caller.js';
import { readTextBody } from '../../server/http/json-body.js';
import type { ErrorStyle, Route } from '../../server/http/route.js';
import { hashOfSecret } from '../../server/sign-in/access-file.js';
import { type Member, type SignIn, viaOf } from '../../server/sign-in/sign-in.js';

/** As at Corti, whose client renews a token two minutes early. */
const TOKEN_LIFE_SECONDS = 300;
const MAX_FORM_BYTES = 8 * BYTES_PER_KB;
/** Standard OpenID scopes, which clients send by default. */
const IGNORED_SCOPES = ['', 'openid', 'profile', 'email'];
const ERRORS_BY_FIELD: Partial<Record<string, string>> = {
  grant_type: 'unsupported_grant_type',
  scope: 'invalid_scope',
};

const OAUTH_ERRORS: ErrorStyle = {
  basePath: '/realms',
  content: { 'application/json': z.object({ error: z.string(), error_description: z.string() }) },
  send(response, { status, field = '', message }): void {
    const general =
      status === 401
        ? 'invalid_client'
        : status >= 500 || status === 429
          ? 'temporarily_unavailable'
          : 'invalid_request';
    response.json({ error: ERRORS_BY_FIELD[field] ?? general, error_description: message });
  },
};

const replySchema = z.object({
  access_token: z.string(),
  token_type: z.literal('Bearer'),
  expires_in: z.int(),
  scope: z.string(),
});

/** OAuth's client credentials, where Corti's clients look for them. */
export function cortiTokenRoute(signIn: SignIn, home: URL): Route {
  return {
    method: 'POST',
    url: new URL(OAUTH_ERRORS.basePath, home),
    pattern: ':tenant/protocol/openid-connect/token',
    isOpen: true,
    errorStyle: OAUTH_ERRORS,
    operation: {
      id: 'getClientToken',
      summary: "Get a token for a client of the access file, as Corti's API does",
      urlEncoded: z.object({
        grant_type: z.literal('client_credentials'),
        client_id: z.string(),
        client_secret: z.string(),
        scope: z.string().optional(),
      }),
      replies: { 200: { description: 'A token.', content: { 'application/json': replySchema } } },
    },
    async handler(request, response): Promise<void> {
      const form = new URLSearchParams(await readTextBody(request, response, MAX_FORM_BYTES));
      if (form.get('grant_type') !== 'client_credentials') {
        throw new FieldError(
          'grant_type',
          'bad_request',
          "Send a form whose grant_type is client_credentials. Users' grants are for an identity provider.",
        );
      }
      const [id, secret] = basicCredentialsOf(request) ?? [form.get('client_id'), form.get('client_secret')];
      const client = signIn.file.clients.find((each) => each.id === id);
      const via = client && viaOf('client', client);
      const check = (): Member => {
        const hash = Buffer.from(hashOfSecret(secret ?? ''));
        if (!client || !timingSafeEqual(hash, Buffer.from(client.secretHash)))
          throw new ChunkscribeError('unauthorized', 'The client or its secret is not known.');
        return {
          subject: `client:${client.id}`,
          via: viaOf('client', client),
          scopes: grantedScopesOf(form.get('scope') ?? '', client.scopes),
        };
      };
      const { attempts } = signIn;
      const member = await attempts.make(request, via, () => attempts.limitGuesses(request, via, check));
      response.set('Cache-Control', 'no-store').json({
        access_token: await signIn.issue('api', member, TOKEN_LIFE_SECONDS),
        token_type: 'Bearer',
        expires_in: TOKEN_LIFE_SECONDS,
        scope: ['openid', ...(member.scopes ?? [])].join(' '),
      } satisfies z.infer<typeof replySchema>);
    },
  };
}

function basicCredentialsOf({ headers }: Request): string[] | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(headers.authorization ?? '')?.[1];
  return encoded
    ? Buffer.from(encoded, 'base64')
        .toString()
        .split(':')
        .map((part) => unescape(part))
    : undefined;
}

/** An unknown scope is refused, or a typing error would give a token that opens everything. */
function grantedScopesOf(scope: string, limit?: SocketScope[]): SocketScope[] {
  const allowed = limit ?? SCOPES;
  if (!scope.split(' ').every((name) => [...IGNORED_SCOPES, ...allowed].includes(name))) {
    throw new FieldError('scope', 'bad_request', `This client's scopes are openid, ${allowed.join(', ')}.`);
  }
  const asked = scopesOf(scope);
  return asked.length > 0 ? asked : (limit ?? []);
}
