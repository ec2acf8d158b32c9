import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { BYTES_PER_MB } from '../../base/units.js';

/** Well within the minute after which proxies cut a silent connection. */
const PING_INTERVAL_MS = 20_000;
/** More than one interval, since a socket that was just resumed has had no time to read. */
const MAX_SILENT_INTERVALS = 2;
/** Hours of transcripts. A peer this far behind sends without reading. */
const MAX_UNSENT_BYTES = 16 * BYTES_PER_MB;

/** Terminates the socket of a peer that has vanished without closing, or that does not read. */
export function watchPeer(socket: WebSocket, connection: Socket, intervalMs: number = PING_INTERVAL_MS): void {
  let bytesRead = connection.bytesRead;
  let silentIntervals = 0;
  const timer = setInterval(() => {
    // Any byte counts, since a pong may be queued behind minutes of audio. A paused socket reads nothing, so it is
    // exempt.
    silentIntervals = socket.isPaused || connection.bytesRead > bytesRead ? 0 : silentIntervals + 1;
    ({ bytesRead } = connection);
    if (silentIntervals > MAX_SILENT_INTERVALS) socket.terminate();
    else socket.ping();
  }, intervalMs).unref();
  socket.once('close', () => clearInterval(timer));
  connection.on('data', () => {
    if (socket.bufferedAmount > MAX_UNSENT_BYTES) socket.terminate();
  });
}
