import type { SocketRoute, Acceptance } from '../../server/http/route.js';
import { Session, type SessionContext } from './session.js';

/** Corti's dictation socket, on the host and port of `base`. */
export function cortiRoute(context: SessionContext, base: URL): SocketRoute {
  return {
    url: new URL('/audio-bridge/v2/transcribe', base),
    scope: 'transcribe',
    takesTokenInQuery: true,
    accept(): Acceptance {
      // Throws unless the engine is ready, so that a proxy can try another replica.
      context.live.languages();
      return { onOpen: (socket) => void new Session(socket, context) };
    },
  };
}
