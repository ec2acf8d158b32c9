import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { jsonRoutes, labelSchema, textSchema } from '../../server/http/json-route.js';
import type { Route } from '../../server/http/route.js';
import type { Partner } from '../../server/sign-in/access-file.js';
import { type Member, type SignIn, statedClaimsOf, viaOf } from '../../server/sign-in/sign-in.js';
import { SUKI_ERRORS } from './errors.js';

/** As at Suki. */
const TOKEN_LIFE_SECONDS = 3600;
/** Twice what a header can carry, for a token that lists many groups. */
const MAX_TOKEN_CHARACTERS = 32_768;

const loginSchema = z.object(
  {
    partner_id: textSchema(255),
    partner_token: textSchema(MAX_TOKEN_CHARACTERS),
    provider_id: z
      .union([z.literal(''), labelSchema(255)], 'must be one line of up to 255 characters')
      .nullish()
      .describe('Needed where clinicians share one token.'),
  },
  'must be one JSON object',
);
const registrationSchema = loginSchema.extend({
  provider_name: labelSchema(255),
  provider_org_id: labelSchema(255),
  provider_specialty: textSchema(255).nullish(),
});

type LoginRequest = z.infer<typeof loginSchema>;

/** Suki's token exchange, on the port of `home`. */
export function sukiAuthRoutes(signIn: SignIn, home: URL): Route[] {
  const route = jsonRoutes(home, { ...SUKI_ERRORS, basePath: '/api/v1/auth' });
  function attempt(
    request: Request,
    body: LoginRequest,
    action: string,
    admit: (partnerId: string, subject: string) => Promise<void>,
  ): Promise<Member> {
    const partner = signIn.file.partners.find(({ id, uses }) => id === body.partner_id && uses.includes('exchange'));
    const check = async (): Promise<Member> => {
      if (!partner) throw new ChunkscribeError('bad_request', 'Unknown partner identifier.');
      const subject = await subjectOf(signIn, partner, body);
      await admit(partner.id, subject);
      return { subject, via: viaOf('partner', partner) };
    };
    return signIn.attempts.make(request, partner && viaOf('partner', partner), check, action);
  }
  return [
    route({
      method: 'POST',
      path: 'register',
      id: 'registerProvider',
      summary: "Register a partner's user, as Suki's API does",
      body: registrationSchema,
      status: 201,
      async answer({ request, body }) {
        await attempt(request, body, 'register', async (partnerId, subject) => {
          if (!(await signIn.register(partnerId, subject)))
            throw new ChunkscribeError('already_exists', 'The user is registered already.');
        });
      },
    }),
    route({
      method: 'POST',
      path: 'login',
      id: 'logIn',
      summary: "Exchange a partner's token for one of the engine's, as Suki's API does",
      body: loginSchema,
      reply: z.object({ suki_token: z.string().describe('Valid for an hour.') }),
      async answer({ request, body }) {
        const member = await attempt(request, body, 'sign-in', async (partnerId, subject) => {
          if (!(await signIn.isRegistered(partnerId, subject)))
            throw new ChunkscribeError('not_found', 'The user is not registered. Call /api/v1/auth/register first.');
        });
        return { suki_token: await signIn.issue('api', member, TOKEN_LIFE_SECONDS) };
      },
    }),
    jsonRoutes(home, { ...SUKI_ERRORS, basePath: '/api/auth' })({
      method: 'GET',
      path: '.well-known/jwks-pub.json',
      id: 'getSigningKeys',
      summary: "Get the keys that check the engine's tokens, as Suki's API does",
      reply: z.object({ keys: z.array(z.looseObject({})) }),
      answer: async () => ({ keys: (await signIn.tokens.publicKeys()).map((key) => ({ ...key })) }),
    }),
  ].map((each) => ({ ...each, isOpen: true }));
}

/** Verifies a partner's token. Each refusal starts with Suki's own wording, and has Suki's status. */
async function subjectOf(
  signIn: SignIn,
  partner: Partner,
  { partner_token: token, provider_id: provider }: LoginRequest,
): Promise<string> {
  const { issuer, claim, sharedToken } = partner;
  if (!statedClaimsOf(token)) throw new ChunkscribeError('bad_request', 'Malformed token.');
  const claims = await signIn.claimsOf(partner, token).catch(({ code, message }: ChunkscribeError) => {
    throw code === 'keys_unavailable'
      ? new ChunkscribeError('fetch_failed', message)
      : new ChunkscribeError(code, `Token validation failed. ${message}`);
  });
  if (!claims[claim]) throw new ChunkscribeError('bad_request', `Missing required identifier claim "${claim}".`);
  if (sharedToken && !provider)
    throw new ChunkscribeError('bad_request', "provider_id is needed, since this partner's users share a token.");
  return signIn.subjectOf(issuer, claim, claims, (sharedToken && provider) || undefined);
}
