import { ChunkscribeError } from '../../base/errors.js';
import { describeJsonFault } from '../../server/http/json-fault.js';
import type { OptionContext } from '../../service/options/declaration.js';
import { isUnset, parseTaskOptions, type OptionSource } from '../../service/options/parse.js';
import type { TaskOptions } from '../../service/options/table.js';

/** Reads the task options from a payload's top level, else from under the older `taskPayload`. */
export function parsePayload(text: string | undefined, context: OptionContext): TaskOptions {
  const payload = payloadObjectOf(text, 'payload');
  return parseTaskOptions([payload, payloadObjectOf(payload.taskPayload, 'taskPayload')], context);
}

/** From the same two places, as it was given. Undefined when it is unset in both. */
export function taskIdOf(payload: OptionSource): unknown {
  const id = isUnset(payload.taskId) ? payloadObjectOf(payload.taskPayload, 'taskPayload').taskId : payload.taskId;
  return isUnset(id) ? undefined : id;
}

export function payloadObjectOf(given: unknown, name: string): OptionSource {
  const value = typeof given === 'string' && !isUnset(given) ? parseJson(given, name) : given;
  if (isUnset(value)) return {};
  if (typeof value === 'object' && !Array.isArray(value)) return value as OptionSource;
  throw new ChunkscribeError('bad_request', `The ${name} must be a JSON object, such as {"language": "en"}.`);
}

function parseJson(text: string, name: string): unknown {
  if (text.includes('\0')) throw new ChunkscribeError('bad_request', `The ${name} looks like UTF-16. Send UTF-8.`);
  // Trimming also takes off a byte-order mark.
  const json = text.trim();
  try {
    return JSON.parse(json);
  } catch {
    // The parser's own message quotes the text, which holds the API token.
    const fault = describeJsonFault(json);
    throw new ChunkscribeError('bad_request', `The ${name} is not valid JSON${fault ? ` ${fault}` : ''}.`);
  }
}
