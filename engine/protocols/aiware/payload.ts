import { ChunkscribeError } from '../../base/errors.js';
import { isUnset, parseTaskOptions, type OptionSource } from '../../service/options/parse.js';
import type { OptionContext, TaskOptions } from '../../service/options/table.js';

/** Reads the task options from a payload's top level, else from under the older `taskPayload`. */
export function parsePayload(text: string | undefined, context: OptionContext): TaskOptions {
  const payload = payloadObjectOf(text, 'payload');
  return parseTaskOptions([payload, payloadObjectOf(payload.taskPayload, 'taskPayload')], context);
}

export function payloadObjectOf(given: unknown, name: string): OptionSource {
  const value = typeof given === 'string' && !isUnset(given) ? parseJson(given, name) : given;
  if (isUnset(value)) return {};
  if (typeof value === 'object' && !Array.isArray(value)) return value as OptionSource;
  throw new ChunkscribeError('bad_request', `The ${name} must be a JSON object, such as {"language": "en"}.`);
}

function parseJson(text: string, name: string): unknown {
  if (text.includes('\0')) throw new ChunkscribeError('bad_request', `The ${name} looks like UTF-16. Send UTF-8.`);
  try {
    // Trimming also takes off a byte-order mark.
    return JSON.parse(text.trim());
  } catch (error) {
    // The parser's own message quotes the text, which holds the API token.
    const position = /at position \d+/.exec((error as SyntaxError).message)?.[0];
    throw new ChunkscribeError('bad_request', `The ${name} is not valid JSON${position ? ` ${position}` : ''}.`);
  }
}
