import type { Logger } from 'pino';
import { ChunkscribeError } from '../base/errors.js';

const logged = new WeakSet<object>();

/** Stops `logUnexpected` from logging an error that a route has logged itself. */
export function markLogged(error: unknown): void {
  if (error instanceof Object) logged.add(error);
}

/**
 * Logs an error that is no `ChunkscribeError`, once. Its message may quote a request, so only its type, code and stack
 * are logged.
 */
export function logUnexpected(logger: Logger, error: unknown, event: string): void {
  if (error instanceof ChunkscribeError || logged.has(error as object)) return;
  markLogged(error);
  const { name = typeof error, code, message = '', stack = '' } = Object(error) as Partial<NodeJS.ErrnoException>;
  const frames = String(stack)
    .replace(message, '')
    .match(/^ +at .*/gm);
  logger.error({ err: { type: name, code, stack: frames?.join('\n') } }, event);
}
