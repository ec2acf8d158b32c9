import type { Request, Response } from 'express';

/** Spares a page one preflight for each request, and still lets a removed origin lapse soon. */
const PREFLIGHT_MAX_AGE_SECONDS = 600;

export function isPreflight({ method, headers }: Request): boolean {
  return method === 'OPTIONS' && headers.origin !== undefined && 'access-control-request-method' in headers;
}

/**
 * Sets the CORS headers for `origin`, on refusals too. Credentials are not allowed, since the console's cookie is not
 * for other sites.
 */
export function shareWith(origin: string, request: Request, response: Response): void {
  response.set({ 'Access-Control-Allow-Origin': origin, 'Access-Control-Expose-Headers': '*' });
  if (!isPreflight(request)) return;
  response.vary('Access-Control-Request-Headers').set({
    'Access-Control-Allow-Methods': 'GET, POST, PATCH, DELETE',
    // Vendors' clients add headers of their own, and `*` would not cover `Authorization`.
    'Access-Control-Allow-Headers': request.headers['access-control-request-headers'] ?? '',
    'Access-Control-Max-Age': String(PREFLIGHT_MAX_AGE_SECONDS),
  });
}
