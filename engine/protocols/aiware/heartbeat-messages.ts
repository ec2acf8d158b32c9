import { failureOf, type Failure } from '../../server/http/failure.js';
import type { Job } from '../../service/jobs/job.js';

export interface Heartbeat {
  status: 'running' | 'complete' | 'failed';
  infoMsg?: Record<string, string>;
  failureReason?: string;
  failureMsg?: string;
}

/** From aiWARE's fixed list. The codes that are not listed are the engine's own fault. */
const FAILURE_REASONS: Partial<Record<Failure['code'], string>> = {
  bad_request: 'invalid_data',
  bad_option: 'invalid_data',
  too_large: 'invalid_data',
  too_long: 'invalid_data',
  decode_stalled: 'stream_read_error',
  undecodable_media: 'invalid_data',
  url_not_allowed: 'url_not_allowed',
  url_not_found: 'url_not_found',
  url_timeout: 'url_timeout',
  url_connection_refused: 'url_connection_refused',
  fetch_failed: 'url_error',
  disk_full: 'file_write_error',
  missing_dependency: 'system_dependency_missing',
  delivery_failed: 'external_error',
  stopping: 'system_error',
  expired: 'other',
};

export function progressHeartbeat(status: 'running' | 'complete', job: Job): Heartbeat {
  const { audioMs, doneMs, encodedMs, wordCount } = job;
  const total = audioMs === undefined ? undefined : { audioMs: String(Math.round(Math.max(audioMs, doneMs))) };
  return {
    status,
    infoMsg: {
      encodedMs: String(Math.round(encodedMs)),
      transcribedMs: String(Math.round(doneMs)),
      ...total,
      words: String(wordCount),
    },
  };
}

export function failedHeartbeat(error: unknown): Heartbeat {
  const { code, message } = failureOf(error);
  return { status: 'failed', failureReason: FAILURE_REASONS[code] ?? 'internal_error', failureMsg: message };
}
