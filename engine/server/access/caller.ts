import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import ipaddr from 'ipaddr.js';
import { type Claimant, claimantOf, type WorkKind } from '../../base/claimant.js';

/** The OAuth scopes. Each opens the socket whose route has that `scope`. */
export const SCOPES = ['transcribe', 'streams'] as const;
export type SocketScope = (typeof SCOPES)[number];

export interface Caller {
  /** Equal for two requests exactly when they come from the same party. */
  subject: string;
  /** If there are any, the caller may open those sockets and nothing else. */
  scopes?: SocketScope[];
  /** The display name of a person who is signed in to the console. */
  name?: string;
  /** The entry of the access file that admitted the caller. Removing the entry invalidates the caller's tokens. */
  via?: string;
}

/** Everyone, on an engine that asks for no credential. */
export const ANYONE: Caller = { subject: 'anyone' };
export const KEY_HOLDER: Caller = { subject: 'api-key' };

const callers = new WeakMap<IncomingMessage, Caller>();

/** The prefixes keep a token's `sub` apart from the fixed subjects. A token without `sub` is identified by its hash. */
export function tokenHolder(token: string, sub: unknown): Caller {
  if (typeof sub === 'string' && sub !== '') return { subject: `sub:${sub}` };
  return { subject: `token:${createHash('sha256').update(token).digest('hex')}` };
}

/** Parses OAuth's space-separated `scope`, and drops unknown names. */
export function scopesOf(scope: unknown): SocketScope[] {
  const names = [scope].flat().join(' ').split(' ');
  return SCOPES.filter((known) => names.includes(known));
}

export function recordCaller(request: IncomingMessage, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: IncomingMessage): Caller {
  return callers.get(request) ?? ANYONE;
}

/**
 * The claimant for fair sharing. Callers who share the API key, or need no credential, are told apart by their network.
 */
export function requesterOf(request: IncomingMessage & { ip?: string }, kind?: WorkKind): Claimant {
  const { subject } = callerOf(request);
  const isShared = subject === ANYONE.subject || subject === KEY_HOLDER.subject;
  return claimantOf(isShared ? `${subject} ${networkOf(request.ip)}` : subject, kind);
}

/** One party commonly has a whole /64 of IPv6. */
export function networkOf(address: string = ''): string {
  if (!ipaddr.isValid(address)) return '';
  return ipaddr.process(address).toByteArray().slice(0, 8).join('.');
}
