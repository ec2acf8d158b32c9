import { ChunkscribeError, FieldError, type ErrorCode, unexpectedFailureMessage } from '../../base/errors.js';

/** The codes that are not listed are the engine's own fault. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  bad_request: 400,
  bad_option: 400,
  url_not_allowed: 400,
  unauthorized: 401,
  forbidden: 403,
  origin_not_allowed: 403,
  not_found: 404,
  wrong_method: 405,
  upload_stalled: 408,
  already_exists: 409,
  wrong_state: 412,
  too_large: 413,
  too_long: 413,
  undecodable_media: 415,
  upgrade_required: 426,
  too_many_attempts: 429,
  fetch_failed: 502,
  url_not_found: 502,
  url_connection_refused: 502,
  delivery_failed: 502,
  keys_unavailable: 503,
  store_unavailable: 503,
  not_ready: 503,
  busy: 503,
  stopping: 503,
  expired: 504,
  url_timeout: 504,
  disk_full: 507,
};

export interface Failure {
  status: number;
  code: ErrorCode | 'internal_error';
  message: string;
  /** The request's field that caused it. */
  field?: string;
}

/** What a caller may be told. An unforeseen error's own message could hold anything, so only its code is passed on. */
export function failureOf(error: unknown): Failure {
  if (error instanceof ChunkscribeError) {
    return {
      status: STATUSES[error.code] ?? 500,
      code: error.code,
      message: error.message,
      ...(error instanceof FieldError && { field: error.field }),
    };
  }
  const systemCode = (error as NodeJS.ErrnoException | undefined)?.code;
  return { status: 500, code: 'internal_error', message: unexpectedFailureMessage(systemCode) };
}
