import type { IncomingMessage } from 'node:http';

export interface Caller {
  /** Equal for two requests exactly when they come from the same party. It is for comparing, not for showing. */
  subject: string;
}

/** Everyone, on an engine that asks for no credential. */
export const ANYONE: Caller = { subject: 'anyone' };
export const KEY_HOLDER: Caller = { subject: 'api-key' };

const callers = new WeakMap<IncomingMessage, Caller>();

/** The prefix keeps every `sub` apart from the two fixed subjects. */
export function tokenHolder(sub: string): Caller {
  return { subject: `token:${sub}` };
}

export function recordCaller(request: IncomingMessage, caller: Caller): void {
  callers.set(request, caller);
}

export function callerOf(request: IncomingMessage): Caller {
  return callers.get(request) ?? ANYONE;
}
