import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import type { ErrorStyle } from '../../server/http/route.js';

export const BASE_PATH = '/api/v1';

export const WORDCAB_ERRORS: ErrorStyle = {
  basePath: BASE_PATH,
  content: { 'application/json': z.union([z.object({ error: z.string() }), z.object({ detail: z.string() })]) },
  send: (response, { status, message }) =>
    void response.json(status === 401 ? { detail: 'Invalid token.' } : { error: message }),
};

/** Wordcab answers 400 to nearly everything, an unknown id too. */
export function refusal(message: string): ChunkscribeError {
  return new ChunkscribeError('bad_request', message);
}
