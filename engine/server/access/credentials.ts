import type { Request } from 'express';
import type { SocketRoute } from '../http/route.js';

/** A protocol's header that holds a bare credential, and counts on every route. */
export interface CredentialHeader {
  /** In lower case. */
  name: string;
  /** Its name in the OpenAPI document. */
  schemeId: string;
  description: string;
}

/**
 * The first credential found, which is the only one checked. A protocol's own header or parameter comes first, since a
 * proxy may add `Authorization`.
 */
export function credentialOf(
  request: Request,
  ownHeaders: readonly CredentialHeader[],
  socket?: SocketRoute,
): string | undefined {
  const { headers } = request;
  return [
    socket?.credentialOf?.(request),
    ...ownHeaders.map(({ name }) => headers[name]?.toString()),
    bearerTokenOf(headers.authorization ?? ''),
  ].find(Boolean);
}

export function bearerTokenOf(text: string): string | undefined {
  return /^Bearer +(\S+)$/i.exec(text)?.[1];
}
