import type { Request } from 'express';
import { ChunkscribeError } from '../../base/errors.js';

/** A URL with the scheme and host by which the caller reached the engine, through any trusted proxy. */
export function publicUrlOf(request: Request, path: string): URL {
  const origin = `${request.protocol}://${request.host}`;
  if (!URL.canParse(origin)) throw new ChunkscribeError('bad_request', 'The request needs a valid Host header.');
  return new URL(path, origin);
}
