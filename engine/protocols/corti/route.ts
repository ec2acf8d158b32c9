import type { IncomingMessage } from 'node:http';
import { requesterOf } from '../../server/access/caller.js';
import { bearerTokenOf } from '../../server/access/credentials.js';
import { queryOf } from '../../server/http/query.js';
import type { SocketRoute, Acceptance } from '../../server/http/route.js';
import { type SocketContext, SocketLoop } from '../../server/sockets/loop.js';
import { DictationSocket, type DictationContext } from './session.js';

/** Corti's dictation socket, on the host and port of `base`. */
export function cortiRoute(context: DictationContext & SocketContext, base: URL): SocketRoute {
  return {
    url: new URL('/audio-bridge/v2/transcribe', base),
    scope: 'transcribe',
    credentialOf: queryTokenOf,
    accept(request): Acceptance {
      // Throws unless the engine is ready, so that a proxy can try another replica.
      context.live.offer();
      return {
        onOpen(socket): void {
          const loop = new SocketLoop(socket, context);
          void loop.run(new DictationSocket(loop, context, requesterOf(request, 'stream')));
        },
      };
    },
  };
}

/** A browser cannot set a handshake's headers, so Corti's clients send `?token=Bearer <token>`. */
export function queryTokenOf(request: IncomingMessage): string | undefined {
  return bearerTokenOf(queryOf(request).get('token') ?? '');
}
