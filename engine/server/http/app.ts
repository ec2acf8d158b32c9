import { unescape } from 'node:querystring';
import express, { Router, type Express, type NextFunction, type Request, type Response } from 'express';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import { logUnexpected } from '../../service/unexpected.js';
import { isPreflight } from '../access/cors.js';
import type { Gate } from '../access/gate.js';
import { openWebSocket, type SocketSettings } from '../sockets/sockets.js';
import { earlyBytesOf } from '../sockets/upgrades.js';
import { failureOf } from './failure.js';
import type { Endpoint, ErrorStyle, Route } from './route.js';

/** About the time in which a model loads or a short job ends. */
const RETRY_AFTER_SECONDS = 5;

export interface AppParts {
  gate: Gate;
  sockets: SocketSettings;
  /** How long a client may go without sending its JSON or taking its reply. */
  stallMs: number;
  logger: Logger;
}

interface Routing {
  /** The route that serves the request. */
  route?: Endpoint;
  /** Routes with the same path but another method, for a 405. */
  otherRoutes: Endpoint[];
}

type RoutedResponse = Response<unknown, Routing>;

/**
 * Serves each route at its URL's path. Failures and unknown paths are answered in the error style of the protocol that
 * owns the path.
 */
export function createApp(routes: readonly Endpoint[], parts: AppParts): Express {
  return (
    express()
      .disable('x-powered-by')
      .disable('etag')
      .set('trust proxy', parts.gate.settings.isTrustedProxy)
      .use((request: Request, response: RoutedResponse, next: NextFunction) => {
        response.set('X-Content-Type-Options', 'nosniff');
        response.locals.otherRoutes = [];
        if (!earlyBytesOf(request)) closeIfUnread(response, parts.stallMs);
        request.url = request.url.replace(/^[^?#]*/, normalisePath);
        next();
      })
      .use(routerOf(routes, parts))
      // eslint-disable-next-line @typescript-eslint/no-unused-vars -- express knows an error handler by its four parameters
      .use((error: unknown, request: Request, response: RoutedResponse, _next: NextFunction) => {
        // The route's path and not the request's, which could hold anything.
        logUnexpected(parts.logger.child({ path: response.locals.route?.url.pathname }), error, 'request failed');
        // Express would also print the error, message and all.
        if (response.headersSent) return void request.socket.destroy();
        const failure = failureOf(error);
        if (failure.status === 503) response.set('Retry-After', String(RETRY_AFTER_SECONDS));
        if (failure.status === 408) response.set('Connection', 'close');
        response.status(failure.status);
        const style = errorStyleFor(routes, request.path, response.locals);
        if (style) style.send(response, failure);
        else response.type('text').send(`${failure.message}\n`);
      })
  );
}

export function nothingServed(): ChunkscribeError {
  return new ChunkscribeError('not_found', 'Nothing is served at this path.');
}

/**
 * Drops a client that stops reading its reply. The idle timer also fires while the engine is at work, so it counts only
 * when bytes are waiting to be sent.
 */
function closeIfUnread(response: Response, stallMs: number): void {
  response.setTimeout(stallMs, () => {
    if (response.writableLength > 0) response.destroy();
  });
}

function routerOf(routes: readonly Endpoint[], parts: AppParts): Router {
  const router = Router({ caseSensitive: true, strict: true });
  for (const route of routes) {
    const method = methodOf(route).toLowerCase() as Lowercase<Route['method']>;
    const atPath = router.route(routerPathOf(route));
    atPath[method]((request: Request, response: RoutedResponse, next: NextFunction) => {
      response.locals.route = route;
      request.params = decodeParameters(request.params);
      return answer(request, response, next, parts);
    });
    atPath.all((_request: Request, response: RoutedResponse, next: NextFunction) => {
      response.locals.otherRoutes.push(route);
      next();
    });
  }
  return router.use((request: Request, response: RoutedResponse, next: NextFunction) =>
    answer(request, response, next, parts),
  );
}

/** Every request ends here, with a route or without, so that none gets round the gate. */
async function answer(
  request: Request,
  response: RoutedResponse,
  next: NextFunction,
  parts: AppParts,
): Promise<unknown> {
  const { route, otherRoutes } = response.locals;
  await parts.gate.admit(request, response, route);
  // A route would wait in vain for the close of a caller that left during the check.
  if (request.socket.destroyed) return;
  if (isPreflight(request)) return response.status(204).end();
  if (request.headers.expect && request.httpVersion === '1.1') response.writeContinue();
  if (route && 'accept' in route) return openWebSocket(route, request, response, parts);
  if (earlyBytesOf(request)) throw new ChunkscribeError('not_found', 'No WebSocket is served at this path.');
  if (route) return route.handler(request, response, next);
  if (otherRoutes.length === 0) throw nothingServed();

  const allowed = otherRoutes.map(methodOf).join(', ');
  response.set('Allow', allowed);
  throw new ChunkscribeError('wrong_method', `This path takes ${allowed}.`);
}

function methodOf(route: Endpoint): Route['method'] {
  return 'accept' in route ? 'GET' : route.method;
}

function errorStyleFor(routes: readonly Endpoint[], path: string, routing: Routing): ErrorStyle | undefined {
  const route = routing.route ?? routing.otherRoutes.at(0);
  if (route) return route.errorStyle;
  return routes.find(({ errorStyle }) => errorStyle && path.startsWith(`${errorStyle.basePath}/`))?.errorStyle;
}

/**
 * Every path gets an end slash, which a wildcard would otherwise take for its own. Its `%` signs are escaped, since the
 * router would refuse a faulty escape before the gate had seen the request.
 */
function normalisePath(path: string): string {
  return path.replaceAll('%', '%25').replace(/\/?$/, '/');
}

/** The URL's own path may be configured, so a `:` or `*` in it is escaped and stays text. */
function routerPathOf(route: Endpoint): string {
  const literal = normalisePath(route.url.pathname).replace(/[^\w/]/g, '\\$&');
  return route.pattern ? `${literal}${route.pattern}/` : literal;
}

/** The router has undone only `normalisePath`'s escapes, and gives a wildcard as a list of segments. */
function decodeParameters(parameters: Request['params']): Record<string, string> {
  return Object.fromEntries(
    Object.entries(parameters).map(([name, value]) => [name, unescape([value].flat().join('/'))]),
  );
}
