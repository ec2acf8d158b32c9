import type { IncomingMessage } from 'node:http';
import { SUKI_SUBPROTOCOL } from '../../server/access/credentials.js';
import { ChunkscribeError } from '../../base/errors.js';
import type { Acceptance, SocketRoute } from '../../server/sockets/sockets.js';
import type { LiveStreams } from '../../pipeline/live/types.js';
import { SUKI_ERRORS } from './errors.js';
import type { Sessions } from './sessions.js';
import { SocketSpeech } from './speech.js';

export function sukiSocketRoute(sessions: Sessions, live: LiveStreams, home: URL): SocketRoute {
  return {
    url: new URL('/ws/transcribe', home),
    errorStyle: SUKI_ERRORS,
    accept(request, caller): Acceptance {
      const { id, protocol } = readHandshake(request);
      const session = sessions.find(caller, id);
      session.requireAccepting();
      const speech = new SocketSpeech(session, live);
      return { protocol, onOpen: (socket) => void session.listenTo(speech, socket) };
    },
  };
}

function readHandshake({ headers }: IncomingMessage): { id: string; protocol?: string } {
  const [name, ...rest] = (headers['sec-websocket-protocol'] ?? '').split(',').map((part) => part.trim());
  const protocol = name === SUKI_SUBPROTOCOL ? name : undefined;
  const id = headers.transcription_session_id ?? (protocol && rest.at(-1));
  if (id) return { id: String(id), protocol };
  const ways = `a transcription_session_id header, or the subprotocols ${SUKI_SUBPROTOCOL},<token>,<id>`;
  throw new ChunkscribeError('bad_request', `Name the session with ${ways}.`);
}
