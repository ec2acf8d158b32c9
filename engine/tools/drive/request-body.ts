import type { IncomingMessage } from 'node:http';
import { BYTES_PER_MB } from '../../base/units.js';

/** Many times the transcript of the longest chunk. */
export const MAX_MESSAGE_BYTES = 64 * BYTES_PER_MB;

/** Undefined for a body over the limit, whose connection is closed. */
export async function readBody(request: IncomingMessage): Promise<Buffer | undefined> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of request as AsyncIterable<Buffer>) {
    bytes += piece.length;
    if (bytes > MAX_MESSAGE_BYTES) return undefined;
    pieces.push(piece);
  }
  return Buffer.concat(pieces);
}
