import type { IncomingMessage } from 'node:http';

export const SUKI_TOKEN_HEADER = 'sdp_suki_token';
/** A browser cannot set a handshake's headers, so Suki's clients offer one of these, the token and a session's id. */
export const SUKI_SUBPROTOCOLS = ['SukiTranscriptionAuth', 'SukiAmbientAuth'];

interface TokenPlaces {
  takesTokenInQuery?: boolean;
  takesTokenLast?: boolean;
}

/** The first one found is the only one judged. A protocol's own place goes first, since a proxy may add `Authorization`. */
export function credentialOf(
  { headers, url = '' }: IncomingMessage,
  { takesTokenInQuery, takesTokenLast }: TokenPlaces = {},
): string | undefined {
  const [protocol, ...offers] = (headers['sec-websocket-protocol'] ?? '').split(',').map((part) => part.trim());
  const query = new URLSearchParams(url.replace(/^[^?]*/, ''));
  return [
    takesTokenInQuery ? bearerTokenOf(query.get('token') ?? '') : undefined,
    SUKI_SUBPROTOCOLS.includes(protocol) ? offers.at(takesTokenLast ? -1 : 0) : undefined,
    headers[SUKI_TOKEN_HEADER]?.toString(),
    bearerTokenOf(headers.authorization ?? ''),
  ].find(Boolean);
}

function bearerTokenOf(text: string): string | undefined {
  return /^Bearer +(\S+)$/i.exec(text)?.[1];
}
