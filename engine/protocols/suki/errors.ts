import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { type Failure, failureOf } from '../../server/http/failure.js';
import type { ErrorStyle } from '../../server/http/route.js';
import { CLOSE_CODES, type Farewell } from '../../server/sockets/loop.js';
import type { DictationRefusals } from '../../service/dictations/held-dictation.js';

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

function errorBodyOf({ status, message }: Failure): z.infer<typeof errorSchema> {
  return { code: status, message };
}

/**
 * How both Suki sockets close after a failure. A client that should reconnect is told how many of this socket's bytes
 * were stored.
 */
export function farewellAfter(error: unknown, storedBytes: number): Farewell {
  const failure = failureOf(error);
  const [frame, reason] = [{ error: errorBodyOf(failure) }, failure.code];
  if (failure.status === 503)
    return { messages: [{ ...frame, stored_bytes: storedBytes }], code: CLOSE_CODES.tryAgainLater, reason };
  return {
    messages: [frame],
    code: failure.status < 500 ? CLOSE_CODES.policyViolation : CLOSE_CODES.internalError,
    reason,
  };
}
