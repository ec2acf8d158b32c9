import { ChunkscribeError } from '../base/errors.js';
import { quote } from '../base/quote.js';
import { isUnset } from '../service/options/parse.js';

/** Checks for JavaScript callers. A misspelt `redact` that was ignored would leave secrets in the transcript. */
export function requireKnownOptions(options: object, names: readonly string[], functionName: string): void {
  const unknown = Object.entries(options).find(([key, value]) => !names.includes(key) && !isUnset(value));
  if (!unknown) return;
  const message = `${functionName} has no option ${quote(unknown[0])}. It takes ${names.join(', ')}.`;
  throw new ChunkscribeError('bad_option', message);
}

export function requireType(name: string, value: unknown, type: 'string' | 'function', takes: string): void {
  if (value === undefined || typeof value === type) return;
  throw new ChunkscribeError('bad_option', `The option ${name} takes ${takes}.`);
}
