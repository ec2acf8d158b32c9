import type { Request, Response } from 'express';
import { failureOf } from '../../../server/http/failure.js';
import type { Route } from '../../../server/http/route.js';
import type { SignInFailure } from '../messages.js';

const REASONS: Partial<Record<number, SignInFailure>> = {
  400: 'invalid_token',
  401: 'invalid_token',
  403: 'access_denied',
  429: 'too_many_attempts',
  502: 'provider_failed',
};

export interface Step {
  path: string;
  pattern?: string;
  id: string;
  summary: string;
  /** Gives where the browser goes next. That is never taken from the request. */
  next: (request: Request, response: Response) => Promise<URL>;
}

/** A step of a sign-in, on the port of `home`. */
export function redirectRoute(home: URL, { path, pattern, id, summary, next }: Step): Route {
  return {
    method: 'GET',
    url: new URL(path, home),
    pattern,
    isOpen: true,
    operation: { id, summary, replies: { 302: { description: 'On to the next step, or to the console.' } } },
    async handler(request, response): Promise<void> {
      response.set({ 'Cache-Control': 'no-store', 'Referrer-Policy': 'no-referrer' });
      const { href } = await next(request, response);
      response.status(302).location(href).end();
    },
  };
}

/** The page says what went wrong in its own words, so that a link cannot put text on it. The audit line has the cause. */
export function failurePageOf(publicUrl: URL, error: unknown): URL {
  return new URL(
    `?error=sso_failed&reason=${REASONS[failureOf(error).status] ?? 'session_creation_failed'}`,
    publicUrl,
  );
}

/** For showing who is signed in. */
export function nameOf(claims: Record<string, unknown>, claim: string): string {
  return String([claims.name, claims.email].find((value) => typeof value === 'string' && value) ?? claims[claim]).slice(
    0,
    100,
  );
}
