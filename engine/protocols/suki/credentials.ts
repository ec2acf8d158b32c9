import type { IncomingMessage } from 'node:http';
import type { CredentialHeader } from '../../server/access/credentials.js';
import { offeredProtocolsOf } from '../../server/sockets/upgrades.js';

export const SUKI_TOKEN_HEADER: CredentialHeader = {
  name: 'sdp_suki_token',
  schemeId: 'sukiToken',
  description: "The same, as Suki's clients send it.",
};

/** A browser cannot set a handshake's headers, so Suki's clients offer one of these, the token and a session's id. */
export const SUKI_SUBPROTOCOLS = ['SukiTranscriptionAuth', 'SukiAmbientAuth'];

/** Suki's subprotocol, if the handshake offers one first, and the values that follow it. */
export function sukiOfferOf(request: IncomingMessage): { protocol?: string; values: string[] } {
  const [name, ...values] = offeredProtocolsOf(request);
  const protocol = SUKI_SUBPROTOCOLS.find((known) => known === name);
  return { protocol, values: protocol ? values : [] };
}
