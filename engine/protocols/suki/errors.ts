import { z } from 'zod';
import type { Failure } from '../../server/http/failure.js';
import type { ErrorStyle } from '../../server/http/route.js';

const CLOSE_CODES = { normal: 1000, policyViolation: 1008, internalError: 1011, tryAgainLater: 1013 };

const errorSchema = z.object({ code: z.int().describe('The HTTP status.'), message: z.string() });

export const SUKI_ERRORS: ErrorStyle = {
  basePath: '/api/v1/transcription',
  content: { 'application/json': errorSchema },
  send: (response, failure) => void response.json(errorBodyOf(failure)),
};

export function errorBodyOf({ status, message }: Failure): z.infer<typeof errorSchema> {
  return { code: status, message };
}

export function closeCodeOf(failure?: Failure): number {
  if (!failure) return CLOSE_CODES.normal;
  if (failure.status === 503) return CLOSE_CODES.tryAgainLater;
  return failure.status < 500 ? CLOSE_CODES.policyViolation : CLOSE_CODES.internalError;
}
