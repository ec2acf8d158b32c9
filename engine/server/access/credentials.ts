import type { IncomingMessage } from 'node:http';
import { queryOf } from '../http/query.js';

export const SUKI_TOKEN_HEADER = 'sdp_suki_token';
/** A browser cannot set a handshake's headers, so Suki's clients offer one of these, the token and a session's id. */
export const SUKI_SUBPROTOCOLS = ['SukiTranscriptionAuth', 'SukiAmbientAuth'];

interface TokenPlaces {
  takesTokenInQuery?: boolean;
  takesTokenLast?: boolean;
}

/** The first one found is the only one judged. A protocol's own place goes first, since a proxy may add `Authorization`. */
export function credentialOf(
  request: IncomingMessage,
  { takesTokenInQuery, takesTokenLast }: TokenPlaces = {},
): string | undefined {
  const { headers } = request;
  return [
    takesTokenInQuery ? bearerTokenOf(queryOf(request).get('token') ?? '') : undefined,
    sukiOfferOf(request).values.at(takesTokenLast ? -1 : 0),
    headers[SUKI_TOKEN_HEADER]?.toString(),
    bearerTokenOf(headers.authorization ?? ''),
  ].find(Boolean);
}

/** Suki's subprotocol, if the handshake offers one first, and the values that follow it. */
export function sukiOfferOf({ headers }: IncomingMessage): { protocol?: string; values: string[] } {
  const [name, ...values] = (headers['sec-websocket-protocol'] ?? '').split(',').map((part) => part.trim());
  const protocol = SUKI_SUBPROTOCOLS.find((known) => known === name);
  return { protocol, values: protocol ? values : [] };
}

function bearerTokenOf(text: string): string | undefined {
  return /^Bearer +(\S+)$/i.exec(text)?.[1];
}
