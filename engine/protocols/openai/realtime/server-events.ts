import { randomBytes } from 'node:crypto';
import { failureOf } from '../../../server/http/failure.js';
import { CLOSE_CODES, type Farewell } from '../../../server/sockets/loop.js';
import { errorBodyOf } from '../errors.js';
import { BETA_REFUSAL } from './refusals.js';

const ID_BYTES = 12;
/** OpenAI's own. */
const BETA = { code: 'beta_api_shape_disabled', closeCode: 4000 };

export function newId(kind: 'event' | 'item' | 'sess'): string {
  return `${kind}_${randomBytes(ID_BYTES).toString('hex')}`;
}

export function serverEvent(type: string, fields: object = {}): object {
  return { type, event_id: newId('event'), ...fields };
}

export function errorEvent(error: unknown, clientEventId?: string): object {
  return serverEvent('error', { error: { ...errorBodyOf(failureOf(error)).error, event_id: clientEventId ?? null } });
}

export function betaFarewell(): Farewell {
  const error = { message: BETA_REFUSAL, type: 'invalid_request_error', param: null, code: BETA.code, event_id: null };
  return { messages: [serverEvent('error', { error })], code: BETA.closeCode, reason: BETA.code };
}

export function farewellAfter(error: unknown): Farewell {
  if (!error) return { messages: [], code: CLOSE_CODES.normal };
  const { status, code: reason } = failureOf(error);
  // LiveKit reconnects after a close, and gives up after an `error`. A new socket is all that these two need.
  if (status === 503) return { messages: [], code: CLOSE_CODES.tryAgainLater, reason };
  if (reason === 'expired') return { messages: [], code: CLOSE_CODES.normal, reason };
  const code = status < 500 ? CLOSE_CODES.policyViolation : CLOSE_CODES.internalError;
  return { messages: [errorEvent(error)], code, reason };
}
