import type { Request } from 'express';
import { z } from 'zod';
import { ChunkscribeError } from '../../../base/errors.js';
import { queryOf } from '../../../server/http/query.js';
import type { Route } from '../../../server/http/route.js';
import type { Login } from '../../../server/sign-in/access-file.js';
import { Cookie } from '../../../server/sign-in/cookies.js';
import { type Member, type SignIn, viaOf } from '../../../server/sign-in/sign-in.js';
import type { LoginDescription } from '../messages.js';
import { partnerSsoRoutes } from './partner-sso.js';
import { type Challenge, Provider } from './providers.js';
import { failurePageOf, nameOf, redirectRoute } from './redirects.js';

/** Time enough to find a password and a second factor. */
const LOGIN_SECONDS = 600;

/** The ways into the console and out again, on the port of `home`. */
export function consoleSignInRoutes(signIn: SignIn, home: URL): Route[] {
  const { publicUrl, logins } = signIn.file;
  if (!publicUrl) return [];
  const offers: LoginDescription[] = logins.map(({ id, name = id }) => ({
    name,
    url: new URL(`auth/login/${id}`, publicUrl).href,
  }));
  const offersReply = { description: 'The providers.', content: { 'application/json': z.unknown() } };
  return [
    {
      method: 'GET',
      url: new URL('/auth/logins', home),
      isOpen: true,
      operation: {
        id: 'getConsoleLogins',
        summary: 'For the console: where one can sign in',
        replies: { 200: offersReply },
      },
      handler: (_request, response) => void response.json(offers),
    },
    {
      method: 'POST',
      url: new URL('/auth/sign-out', home),
      operation: {
        id: 'signOut',
        summary: 'For the console: end its session',
        replies: { 204: { description: 'Done.' } },
      },
      handler: (request, response) => signIn.endSession(request, response).then(() => void response.status(204).end()),
    },
    ...logins.flatMap((login) => loginRoutes(signIn, login, home, publicUrl)),
    ...partnerSsoRoutes(signIn, home, publicUrl),
  ];
}

/** Each provider has a callback of its own, so that one's code can never be sent to another. */
function loginRoutes(signIn: SignIn, login: Login, home: URL, publicUrl: URL): Route[] {
  const via = viaOf('login', login);
  const callback = `auth/callback/${login.id}`;
  const provider = new Provider(login, new URL(callback, publicUrl));
  // A strict one would not come back from the provider's site.
  const cookie = new Cookie('chunkscribe_login', publicUrl, 'lax');

  async function memberOf(request: Request): Promise<Member> {
    const query = queryOf(request);
    const begun = await signIn.tokens.verify<Challenge & { via: string }>('login', cookie.read(request) ?? '');
    if (begun.via !== via || begun.state !== query.get('state'))
      throw new ChunkscribeError('unauthorized', 'This browser did not begin that sign-in.');
    await signIn.spend(begun);
    const { issuer, claim, claims } = await signIn.attempts.limitGuesses(request, via, () =>
      provider.finish(query, begun),
    );
    const subject = signIn.subjectOf(issuer, claim, claims);
    if (!isAllowed(login, String(claims[claim])))
      throw new ChunkscribeError('forbidden', `The login does not allow ${subject}.`);
    return { subject, via, name: nameOf(claims, claim) };
  }
  return [
    redirectRoute(home, {
      path: `/auth/login/${login.id}`,
      id: `beginLogin_${login.id}`,
      summary: 'For the console: go to an identity provider',
      async next(request, response) {
        try {
          const { url, challenge } = await provider.begin();
          cookie.write(
            response,
            await signIn.tokens.sign('login', { ...challenge, via }, LOGIN_SECONDS),
            LOGIN_SECONDS,
          );
          return url;
        } catch (error) {
          signIn.attempts.logFailure({ action: 'sign-in', via, client: request.ip }, error);
          return failurePageOf(publicUrl, error);
        }
      },
    }),
    redirectRoute(home, {
      path: `/${callback}`,
      id: `finishLogin_${login.id}`,
      summary: 'For the console: come back from it',
      async next(request, response) {
        try {
          await signIn.startSession(response, await signIn.attempts.make(request, via, () => memberOf(request)));
          cookie.clear(response);
          return publicUrl;
        } catch (error) {
          return failurePageOf(publicUrl, error);
        }
      },
    }),
  ];
}

function isAllowed({ allow }: Login, user: string): boolean {
  return (
    allow?.some(
      (entry) =>
        entry === user || (entry.startsWith('*@') && user.toLowerCase().endsWith(entry.slice(1).toLowerCase())),
    ) ?? true
  );
}
