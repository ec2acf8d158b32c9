import { z } from 'zod';
import type { Failure } from '../../server/http/failure.js';
import type { ErrorStyle } from '../../server/http/route.js';

const errorSchema = z.object({ code: z.int().describe('The HTTP status.'), message: z.string() });

export const SUKI_ERRORS: ErrorStyle = {
  basePath: '/api/v1/transcription',
  content: { 'application/json': errorSchema },
  send: (response, failure) => void response.json(errorBodyOf(failure)),
};

export function errorBodyOf({ status, message }: Failure): z.infer<typeof errorSchema> {
  return { code: status, message };
}
