import type { Request, Response } from 'express';
import { WebSocketServer } from 'ws';
import { ChunkscribeError } from '../../base/errors.js';
import { callerOf } from '../access/caller.js';
import type { Gate } from '../access/gate.js';
import type { Acceptance, SocketRoute } from '../http/route.js';
import { watchPeer } from './peer-watch.js';
import { earlyBytesOf } from './upgrades.js';

export interface SocketSettings {
  maxMessageBytes: number;
}

interface SocketParts {
  gate: Gate;
  sockets: SocketSettings;
}

/** Completes a handshake, or throws while `response` can still carry the refusal. */
export async function openWebSocket(
  route: SocketRoute,
  request: Request,
  response: Response,
  parts: SocketParts,
): Promise<void> {
  const earlyBytes = earlyBytesOf(request);
  if (!earlyBytes) {
    response.set('Upgrade', 'websocket');
    throw new ChunkscribeError('upgrade_required', 'This path takes a WebSocket. A proxy must pass Upgrade on.');
  }
  const proceed = (): void => shakeHands(route, request, response, earlyBytes, parts);
  await (route.prepare ? route.prepare(request, callerOf(request), proceed) : proceed());
}

function shakeHands(
  route: SocketRoute,
  request: Request,
  response: Response,
  earlyBytes: Buffer,
  parts: SocketParts,
): void {
  const connection = request.socket;
  // The library would drop a half-closed connection only after the route had accepted it.
  if (!connection.readable || !connection.writable) return void connection.destroy();

  let acceptance: Acceptance;
  const server = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: Math.max(parts.sockets.maxMessageBytes, route.minMessageLimitBytes ?? 0),
    // One frame a tick, so that a burst of small ones does not hold the main thread.
    allowSynchronousEvents: false,
    // Called only for a valid handshake, so a route never reserves anything for one that then fails.
    verifyClient(): boolean {
      acceptance = route.accept(request, callerOf(request));
      response.detachSocket(connection);
      return true;
    },
    // The library's default would answer with the first offer, whatever it holds.
    handleProtocols: (offered): string | false => [...offered].find((name) => name === acceptance.protocol) ?? false,
  });
  server.on('wsClientError', ({ message }) => {
    throw new ChunkscribeError('bad_request', `The WebSocket handshake is faulty: ${message}.`);
  });
  server.handleUpgrade(request, connection, earlyBytes, (socket) => {
    // The library has already closed the socket with the right code. Without a listener, the error would end the
    // process.
    socket.on('error', () => undefined);
    watchPeer(socket, connection);
    parts.gate.onSocketOpen(socket, request, route);
    try {
      acceptance.onOpen(socket);
    } catch (error) {
      socket.terminate();
      throw error;
    }
  });
}
