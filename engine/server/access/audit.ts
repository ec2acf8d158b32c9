import type { Request } from 'express';
import type { Logger } from 'pino';
import { failureOf } from '../http/failure.js';
import type { Endpoint } from '../http/route.js';
import { callerOf } from './caller.js';

const ACTIONS = { GET: 'read', POST: 'use', PATCH: 'change', DELETE: 'delete' } as const;
/** What nginx logs for a client that left before its reply. */
const HUNG_UP = 499;

/** Wraps routes to stored data, so that each admitted call logs who did what to which id. */
export function withAudit(routes: readonly Endpoint[], logger: Logger): Endpoint[] {
  return routes.map((route): Endpoint => {
    const path = [route.url.pathname, route.pattern].filter(Boolean).join('/');
    const lineFor = (request: Request, action: string): ((status: number, isDone: boolean) => void) => {
      // Taken now, since a closed connection has no address.
      const [ids, facts] = [request.params, { action, path, who: callerOf(request).subject, client: request.ip }];
      // Ids are logged only on success. Otherwise they are unchecked input, and could hold anything.
      return (status, isDone) => logger.info({ ...facts, status, ids: isDone ? ids : undefined }, 'audit');
    };
    if ('accept' in route) {
      return {
        ...route,
        async prepare(request, caller, shakeHands): Promise<void> {
          const log = lineFor(request, 'stream');
          try {
            await (route.prepare ? route.prepare(request, caller, shakeHands) : shakeHands());
          } catch (error) {
            log(failureOf(error).status, false);
            throw error;
          }
        },
        accept(request, caller): ReturnType<typeof route.accept> {
          const acceptance = route.accept(request, caller);
          lineFor(request, 'stream')(101, true);
          return acceptance;
        },
      };
    }
    return {
      ...route,
      async handler(request, response, next): Promise<void> {
        const log = lineFor(request, ACTIONS[route.method]);
        const received = new Promise<number>((resolve) =>
          response.once('close', () => resolve(response.writableFinished ? response.statusCode : HUNG_UP)),
        );
        let hasRun = false;
        try {
          await route.handler(request, response, next);
          hasRun = true;
        } finally {
          // A deletion goes on when its caller hangs up, so the line waits for both, and then names what was deleted.
          void received.then((status) => log(status, hasRun && response.statusCode < 400));
        }
      },
    };
  });
}
