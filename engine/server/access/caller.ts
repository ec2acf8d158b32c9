import { createHash } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

export interface Caller {
  /** Equal for two requests exactly when they come from the same party. It is for comparing, not for showing. */
  subject: string;
}

/** Everyone, on an engine that asks for no credential. */
export const ANYONE: Caller = { subject: 'anyone' };
export const KEY_HOLDER: Caller = { subject: 'api-key' };

const callers = new WeakMap<IncomingMessage, Caller>();

/** The prefixes keep every `sub` apart from the fixed subjects. A token that names nobody is a party of its own. */
export function tokenHolder(token: string, sub: unknown): Caller {
  if (typeof sub === 'string' && sub !== '') return { subject: `sub:${sub}` };
  return { subject: `token:${createHash('sha256').update(token).digest('hex')}` };
}

export function recordCaller(request: IncomingMessage, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: IncomingMessage): Caller {
  return callers.get(request) ?? ANYONE;
}
