import type { IncomingMessage } from 'node:http';
import { finished, PassThrough } from 'node:stream';
import { ChunkscribeError } from '../../base/errors.js';
import { mediaTooLarge } from '../../service/scratch/scratch.js';
import type { UploadSettings } from './form-body.js';
import { stallTimerOf } from './stall.js';

/** The pieces of a body that is one recording. A fault ends them, and leaves the connection open for the refusal. */
export async function* rawBodyOf(
  request: IncomingMessage,
  { maxFileBytes, stallMs }: Pick<UploadSettings, 'maxFileBytes' | 'stallMs'>,
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  const tooLarge = mediaTooLarge('The recording', maxFileBytes);
  if (Number(request.headers['content-length']) > maxFileBytes) throw tooLarge;
  signal.throwIfAborted();

  const pieces = new PassThrough();
  const fail = (error: unknown): void => void pieces.destroy(error as Error);
  const stallTimer = stallTimerOf(request, pieces, stallMs);
  const onData = (): unknown => stallTimer.refresh();
  const onAbort = (): unknown => request.complete || fail(signal.reason);
  signal.addEventListener('abort', onAbort);
  const unwatch = finished(request, (error) => {
    if (error)
      fail(error instanceof ChunkscribeError ? error : new ChunkscribeError('bad_request', 'The upload was cut off.'));
  });
  request.on('data', onData).pipe(pieces);
  try {
    let receivedBytes = 0;
    for await (const piece of pieces as AsyncIterable<Buffer>) {
      receivedBytes += piece.length;
      if (receivedBytes > maxFileBytes) throw tooLarge;
      yield piece;
      stallTimer.refresh();
    }
  } finally {
    clearTimeout(stallTimer);
    signal.removeEventListener('abort', onAbort);
    unwatch();
    // The rest is read and dropped, since many clients look for a reply only when they have sent everything.
    request.off('data', onData).unpipe(pieces).resume();
  }
}
