/** Stable error codes. Each protocol maps them to its own statuses. */
export type ErrorCode =
  | 'bad_setting'
  | 'missing_dependency'
  | 'bad_model'
  | 'model_download_failed'
  | 'bad_request'
  | 'bad_option'
  | 'not_found'
  | 'wrong_method'
  | 'upgrade_required'
  | 'unauthorized'
  | 'forbidden'
  | 'too_many_attempts'
  | 'origin_not_allowed'
  | 'keys_unavailable'
  | 'already_exists'
  | 'wrong_state'
  | 'too_large'
  | 'not_ready'
  | 'busy'
  | 'stopping'
  | 'expired'
  | 'delivery_failed'
  | 'too_long'
  | 'upload_stalled'
  | 'disk_full'
  | 'store_unavailable'
  | 'url_not_allowed'
  | 'url_not_found'
  | 'url_timeout'
  | 'url_connection_refused'
  | 'fetch_failed'
  | 'decode_stalled'
  | 'no_audio'
  | 'undecodable_media'
  | 'worker_failed';

/** A failure whose message is written for the user: one line that names the cause, with no secret in it. */
export class ChunkscribeError extends Error {
  override readonly name: string = 'ChunkscribeError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A failure caused by one field of a request. */
export class FieldError extends ChunkscribeError {
  constructor(
    readonly field: string,
    code: ErrorCode,
    message: string,
  ) {
    super(code, message);
  }
}

/** What a caller is told of an error that is no `ChunkscribeError`, whose own message may hold a path or a secret. */
export function unexpectedFailureMessage(systemCode?: string): string {
  return `The engine failed unexpectedly${systemCode ? ` (${systemCode})` : ''}. Its log has the details.`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
