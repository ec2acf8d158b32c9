import { z } from 'zod';
import { ChunkscribeError, FieldError } from '../../base/errors.js';
import type { Failure } from '../../server/http/failure.js';
import type { ErrorStyle } from '../../server/http/route.js';

export const errorSchema = z.object({
  error: z.object({
    message: z.string(),
    type: z.enum(['invalid_request_error', 'server_error']),
    param: z.string().nullable().describe('The field at fault.'),
    code: z.string(),
  }),
});

export const OPENAI_ERRORS: ErrorStyle = {
  basePath: '/v1',
  content: { 'application/json': errorSchema },
  send: (response, failure) => void response.json(errorBodyOf(failure)),
};

export function refusal(field: string, fault: string): FieldError {
  return new FieldError(field, 'bad_request', `The field ${field} ${fault}.`);
}

/** Attributes a refusal from `work` to `field`, which becomes the error's `param`. */
export function blaming<Result>(field: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof ChunkscribeError ? new FieldError(field, error.code, error.message) : error;
  }
}

export function errorBodyOf({ status, code, message, field }: Failure): z.infer<typeof errorSchema> {
  return {
    error: { message, type: status < 500 ? 'invalid_request_error' : 'server_error', param: field ?? null, code },
  };
}
