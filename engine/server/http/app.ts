import { unescape } from 'node:querystring';
import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import { isPreflight } from '../access/cors.js';
import type { Gate } from '../access/gate.js';
import { ChunkscribeError } from '../../base/errors.js';
import { failureOf } from './failure.js';
import type { Endpoint, ErrorStyle } from './route.js';
import { openWebSocket, type SocketSettings } from '../sockets/sockets.js';
import { earlyBytesOf } from '../sockets/upgrades.js';

/** About the time in which a model loads or a short job ends. */
const RETRY_AFTER_SECONDS = 5;

export interface AppParts {
  gate: Gate;
  sockets: SocketSettings;
}

/** Serves each route at its URL's path, and answers everything else, failures too, in the style of that path. */
export function createApp(routes: readonly Endpoint[], { gate, sockets }: AppParts): Express {
  const app = express().disable('x-powered-by').disable('etag').set('trust proxy', gate.settings.isTrustedProxy);
  app.use(async (request, response, next) => {
    response.set('X-Content-Type-Options', 'nosniff');
    const { route, atPath } = match(routes, request);
    await gate.admit(request, response, route);
    // A route would wait in vain for the close of a caller that left during the check.
    if (request.socket.destroyed) return;
    if (isPreflight(request)) return void response.status(204).end();
    if (request.headers.expect && request.httpVersion === '1.1') response.writeContinue();
    if (route && 'accept' in route) return openWebSocket(route, request, response, sockets);
    if (earlyBytesOf(request)) throw new ChunkscribeError('not_found', 'No WebSocket is served at this path.');
    if (route?.parameter) request.params[route.parameter] = unescape(restOf(route, request.path));
    if (route) return route.handler(request, response, next);
    if (atPath.length === 0) throw nothingServed();

    const allowed = atPath.map(methodOf).join(', ');
    response.set('Allow', allowed);
    throw new ChunkscribeError('wrong_method', `This path takes ${allowed}.`);
  });

  return app.use((error: unknown, request: Request, response: Response, next: NextFunction) => {
    if (response.headersSent) return next(error);
    const failure = failureOf(error);
    if (failure.status === 503) response.set('Retry-After', String(RETRY_AFTER_SECONDS));
    response.status(failure.status);
    const style = errorStyleFor(routes, request);
    if (style) style.send(response, failure);
    else response.type('text').send(`${failure.message}\n`);
  });
}

export function nothingServed(): ChunkscribeError {
  return new ChunkscribeError('not_found', 'Nothing is served at this path.');
}

/** Paths are compared as text: express would read a `:` or `*` in a configured one as a pattern. */
function match(routes: readonly Endpoint[], request: Request): { route?: Endpoint; atPath: Endpoint[] } {
  const atPath = routes.filter((route) =>
    'parameter' in route && route.parameter
      ? restOf(route, request.path) !== ''
      : withoutEndSlash(route.url.pathname) === withoutEndSlash(request.path),
  );
  return {
    atPath,
    route: atPath.find((route) => methodOf(route) === (request.method === 'HEAD' ? 'GET' : request.method)),
  };
}

function methodOf(route: Endpoint): string {
  return 'accept' in route ? 'GET' : route.method;
}

function errorStyleFor(routes: readonly Endpoint[], request: Request): ErrorStyle | undefined {
  const { atPath, route = atPath.at(0) } = match(routes, request);
  if (route) return route.errorStyle;
  return routes.find(({ errorStyle }) => errorStyle && `${request.path}/`.startsWith(`${errorStyle.basePath}/`))
    ?.errorStyle;
}

/** Empty when the path is not under the route's. */
function restOf(route: Endpoint, path: string): string {
  const base = `${withoutEndSlash(route.url.pathname)}/`;
  const suffix = 'suffix' in route ? (route.suffix ?? '') : '';
  const rest = path.startsWith(base) ? withoutEndSlash(path.slice(base.length)) : '';
  return rest.endsWith(suffix) ? rest.slice(0, rest.length - suffix.length) : '';
}

function withoutEndSlash(path: string): string {
  return path.replace(/\/$/, '');
}
