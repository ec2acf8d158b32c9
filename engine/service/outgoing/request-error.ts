import { ChunkscribeError, type ErrorCode } from '../../base/errors.js';
import { LINK_LOCAL_CODE } from './destinations.js';

const CONNECTION_RESET = { code: 'fetch_failed', reason: 'the connection failed (ECONNRESET)' } as const;

const CONNECTION_FAILURES: Partial<Record<string, { code: ErrorCode; reason: string }>> = {
  [LINK_LOCAL_CODE]: { code: 'url_not_allowed', reason: 'it leads to a link-local address' },
  ENOTFOUND: { code: 'url_not_found', reason: 'the host name is unknown' },
  ECONNREFUSED: { code: 'url_connection_refused', reason: 'the connection was refused' },
  ETIMEDOUT: { code: 'url_timeout', reason: 'the connection timed out' },
  // undici's names for a connection that ends early. An operator knows it by the system's.
  UND_ERR_SOCKET: CONNECTION_RESET,
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: CONNECTION_RESET,
  HPE_INVALID_EOF_STATE: CONNECTION_RESET,
};

/** Why an outgoing request failed, as the end of a sentence. */
export class RequestError extends Error {
  constructor(
    readonly code: ErrorCode,
    readonly reason: string,
  ) {
    super(reason);
  }
}

/** `attempt` starts the message. Of a library's error only the code is passed on, since its text may quote the URL. */
export function explain(error: unknown, attempt: string): ChunkscribeError {
  if (error instanceof ChunkscribeError) return error;
  const systemCode = (error as NodeJS.ErrnoException).code ?? 'no reason given';
  const known = error instanceof RequestError ? error : CONNECTION_FAILURES[systemCode];
  const reason = known?.reason ?? `the connection failed (${systemCode})`;
  return new ChunkscribeError(known?.code ?? 'fetch_failed', `${attempt}: ${reason}.`);
}
