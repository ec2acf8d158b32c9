import type { Request } from 'express';
import ipaddr from 'ipaddr.js';
import type { JWTPayload } from 'jose';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { CLOCK_SKEW_SECONDS } from '../../../server/access/tokens.js';
import { queryOf } from '../../../server/http/query.js';
import type { ErrorStyle, Route } from '../../../server/http/route.js';
import type { Partner } from '../../../server/sign-in/access-file.js';
import { isFor, type Member, type SignIn, statedClaimsOf, viaOf } from '../../../server/sign-in/sign-in.js';
import { failurePageOf, nameOf, redirectRoute } from './redirects.js';

const MAX_LIFE_SECONDS = 300;
const MAX_JTI_CHARACTERS = 64;
const CALLBACK = 'api/auth/sso/callback';

const SSO_ERRORS: ErrorStyle = {
  basePath: '/sso',
  content: { 'application/json': z.object({ error: z.string() }) },
  send: (response, { message }) => void response.json({ error: message }),
};

/**
 * A partner's server trades its one-time token for a link, which it passes to the browser. The link holds a ticket of
 * the engine's own, since a callback that took the partner's token would be a way round the list of addresses.
 */
export function partnerSsoRoutes(signIn: SignIn, home: URL, publicUrl: URL): Route[] {
  const partners = signIn.file.partners.filter(({ uses }) => uses.includes('sso'));
  const verify = redirectRoute(home, {
    path: '/sso/verify',
    id: 'verifySsoToken',
    summary: "Trade a partner's one-time `token` for a link that signs its user in to the console",
    async next(request) {
      const token = queryOf(request).get('token') ?? '';
      const stated = statedClaimsOf(token);
      const partner =
        stated &&
        (partners.find((each) => isFor(stated, each)) ?? partners.find(({ issuer }) => issuer === stated.iss));
      let isAboutUser = false;
      try {
        const member = await signIn.attempts.make(
          request,
          partner && viaOf('partner', partner),
          () => {
            const known = requireKnownSender(request, token, stated, partner);
            isAboutUser = true;
            return memberOf(signIn, known, token);
          },
          'sso',
        );
        return new URL(`${CALLBACK}?token=${await signIn.issue('ticket', member, MAX_LIFE_SECONDS)}`, publicUrl);
      } catch (error) {
        if (isAboutUser) return failurePageOf(publicUrl, error);
        throw error;
      }
    },
  });
  const callback = redirectRoute(home, {
    path: `/${CALLBACK}`,
    id: 'redeemSsoTicket',
    summary: "For the console: turn that link's `token` into a session",
    async next(request, response) {
      try {
        // Redeemed first, since only the ticket says which partner the audit line is to name.
        const redeeming = signIn.redeem(queryOf(request).get('token') ?? '');
        const { via } = (await redeeming.catch(() => undefined)) ?? {};
        await signIn.startSession(
          response,
          await signIn.attempts.make(request, via && `ticket of ${via}`, () => redeeming),
        );
        return publicUrl;
      } catch (error) {
        return failurePageOf(publicUrl, error);
      }
    },
  });
  return [{ ...verify, errorStyle: SSO_ERRORS }, callback];
}

/** In the words that partners' code looks for. */
function requireKnownSender({ ip = '' }: Request, token: string, stated?: JWTPayload, partner?: Partner): Partner {
  if (!token) throw new ChunkscribeError('bad_request', 'token is required');
  if (!stated) throw new ChunkscribeError('bad_request', 'invalid token format');
  if (typeof stated.iss !== 'string') throw new ChunkscribeError('bad_request', 'missing issuer (iss) claim');
  if (!partner) throw new ChunkscribeError('unauthorized', `unknown issuer: ${stated.iss.slice(0, 253)}`);
  if (partner.addresses.some((range) => isWithin(ip, range))) return partner;
  throw new ChunkscribeError('forbidden', `IP ${ip} is not whitelisted for issuer ${partner.issuer}`);
}

function isWithin(ip: string, range: string): boolean {
  if (!ipaddr.isValid(ip)) return false;
  const address = ipaddr.process(ip);
  if (ipaddr.isValid(range)) return ipaddr.process(range).toString() === address.toString();
  const [network, bits] = ipaddr.parseCIDR(range);
  return network.kind() === address.kind() && address.match(network, bits);
}

async function memberOf(signIn: SignIn, partner: Partner, token: string): Promise<Member> {
  const claims = await signIn.claimsOf(partner, token);
  const { iat = -Infinity, exp = 0, jti } = claims;
  if (exp - iat > MAX_LIFE_SECONDS || iat > Date.now() / 1000 + CLOCK_SKEW_SECONDS) {
    throw new ChunkscribeError(
      'unauthorized',
      `The token needs an "iat" that is not in the future, and an "exp" within ${MAX_LIFE_SECONDS} s of it.`,
    );
  }
  if (typeof jti !== 'string' || jti === '' || jti.length > MAX_JTI_CHARACTERS) {
    throw new ChunkscribeError('unauthorized', `The token needs a "jti" of up to ${MAX_JTI_CHARACTERS} characters.`);
  }
  const subject = signIn.subjectOf(partner.issuer, partner.claim, claims);
  await signIn.spend(claims);
  return { subject, via: viaOf('partner', partner), name: nameOf(claims, partner.claim) };
}
