import type { Request } from 'express';
import type { Logger } from 'pino';
import type { Endpoint } from '../http/route.js';
import { callerOf } from './caller.js';

const ACTIONS = { GET: 'read', POST: 'use', PATCH: 'change', DELETE: 'delete' } as const;

/** For routes to stored data. Each call that passes the gate then logs who did what to which thing. */
export function withAudit(routes: readonly Endpoint[], logger: Logger): Endpoint[] {
  return routes.map((route): Endpoint => {
    const path = [route.url.pathname, route.pattern].filter(Boolean).join('/');
    const lineFor = (request: Request, action: string): ((status: number) => void) => {
      // Taken now, since a closed connection has no address.
      const [ids, facts] = [request.params, { action, path, who: callerOf(request).subject, client: request.ip }];
      // Where nothing was found, an id is only what the caller typed.
      return (status) => logger.info({ ...facts, status, ids: status < 400 ? ids : undefined }, 'audit');
    };
    if ('accept' in route) {
      return {
        ...route,
        accept(request, caller): ReturnType<typeof route.accept> {
          const acceptance = route.accept(request, caller);
          lineFor(request, 'stream')(101);
          return acceptance;
        },
      };
    }
    return {
      ...route,
      handler(request, response, next): unknown {
        const log = lineFor(request, ACTIONS[route.method]);
        response.once('close', () => log(response.statusCode));
        return route.handler(request, response, next);
      },
    };
  });
}
