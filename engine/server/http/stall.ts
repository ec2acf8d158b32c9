import type { IncomingMessage } from 'node:http';
import type { Writable } from 'node:stream';
import { ChunkscribeError } from '../../base/errors.js';

/**
 * Fails `sink`, into which an upload is piped, when the sender goes silent. Refresh the timer at each piece, and clear
 * it at the end. Back-pressure does not count: while `sink` is full, the engine is the slow side.
 */
export function stallTimerOf(request: IncomingMessage, sink: Writable, stallMs: number): NodeJS.Timeout {
  const timer = setTimeout(() => {
    if (request.complete) return;
    if (sink.writableNeedDrain) timer.refresh();
    else sink.destroy(stalled('The upload', stallMs));
  }, stallMs);
  return timer;
}

/** For a body that Express reads. Rejects when the connection's idle timer, which the app has set, fires first. */
export function stallOf(request: IncomingMessage): Promise<never> {
  const stallMs = request.socket.timeout ?? 0;
  return new Promise((_resolve, reject) => {
    // Set again, in case it fired while the caller was being checked.
    request.setTimeout(stallMs, () => reject(stalled('The request', stallMs)));
  });
}

function stalled(subject: string, stallMs: number): ChunkscribeError {
  return new ChunkscribeError(
    'upload_stalled',
    `${subject} sent nothing for ${stallMs / 1000} s (ENGINE_STALL_SECONDS).`,
  );
}
