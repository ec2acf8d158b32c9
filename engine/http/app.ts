import express, { type Express, type NextFunction, type Request, type RequestHandler, type Response } from 'express';
import { failureOf } from './failure.js';

/** About the time in which a model loads or a short job ends. */
const RETRY_AFTER_SECONDS = 5;

export interface Route {
  method: 'GET' | 'POST';
  url: URL;
  handler: RequestHandler;
}

/** Serves each route at its URL's path, and answers everything else, failures too, in plain text. */
export function createApp(routes: readonly Route[]): Express {
  const app = express().disable('x-powered-by').disable('etag');
  app.use((request, response, next) => {
    response.set('X-Content-Type-Options', 'nosniff');
    // Paths are compared as text: express would read a `:` or `*` in a configured one as a pattern.
    const atPath = routes.filter(({ url }) => withoutEndSlash(url.pathname) === withoutEndSlash(request.path));
    const route = atPath.find(({ method }) => method === (request.method === 'HEAD' ? 'GET' : request.method));
    if (route) return route.handler(request, response, next);
    if (atPath.length === 0) return sendText(response, 404, 'Nothing is served at this path.');

    const allowed = atPath.map(({ method }) => method).join(', ');
    return sendText(response.set('Allow', allowed), 405, `This path takes ${allowed}.`);
  });
  return app.use(sendFailure);
}

function sendFailure(error: unknown, _request: Request, response: Response, next: NextFunction): void {
  if (response.headersSent) return next(error);
  const { status, message } = failureOf(error);
  if (status === 503) response.set('Retry-After', String(RETRY_AFTER_SECONDS));
  sendText(response, status, message);
}

function sendText(response: Response, status: number, message: string): void {
  response.status(status).type('text').send(`${message}\n`);
}

function withoutEndSlash(path: string): string {
  return path.replace(/\/$/, '');
}
