import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import type { Failure } from '../../server/http/failure.js';
import type { ErrorStyle } from '../../server/http/route.js';
import type { DictationRefusals } from '../../service/dictations/held-dictation.js';

const CLOSE_CODES = { normal: 1000, policyViolation: 1008, internalError: 1011, tryAgainLater: 1013 };

const errorSchema = z.object({ code: z.int().describe('The HTTP status.'), message: z.string() });

export const SUKI_ERRORS: ErrorStyle = {
  basePath: '/api/v1/transcription',
  content: { 'application/json': errorSchema },
  send: (response, failure) => void response.json(errorBodyOf(failure)),
};

export const SUKI_REFUSALS: DictationRefusals = {
  unknown: () =>
    new ChunkscribeError('not_found', 'No session has this transcription_session_id. It may have expired.'),
  taken: () => new ChunkscribeError('already_exists', 'A session has this transcription_session_id already.'),
  notAccepting(isEnded): ChunkscribeError {
    const state = isEnded ? 'COMPLETED' : 'RUNNING';
    const message = `FailedPrecondition: transcript session is not accepting new speech sessions. It is ${state}.`;
    return new ChunkscribeError('wrong_state', message);
  },
};

export function errorBodyOf({ status, message }: Failure): z.infer<typeof errorSchema> {
  return { code: status, message };
}

export function closeCodeOf(failure?: Failure): number {
  if (!failure) return CLOSE_CODES.normal;
  if (failure.status === 503) return CLOSE_CODES.tryAgainLater;
  return failure.status < 500 ? CLOSE_CODES.policyViolation : CLOSE_CODES.internalError;
}
