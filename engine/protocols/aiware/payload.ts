import { ChunkscribeError } from '../../base/errors.js';
import { describeJsonFault } from '../../base/json-fault.js';
import { requireJsonWithinLimits } from '../../server/http/json-body.js';
import type { OptionContext } from '../../service/options/declaration.js';
import { isUnset, parseTaskOptions, type OptionSource } from '../../service/options/parse.js';
import type { TaskOptions } from '../../service/options/table.js';
import { notesOnUnknownOptions } from '../../service/options/unknown.js';
import { readMode, withoutMode } from './mode.js';

/** The Test Console fills in each id with its own name. Files that are tried there are not parts of one task. */
const PLACEHOLDER_TASK_ID = 'taskId';
/** The keys of the platform that this engine reads. No other of its keys resembles an option. */
const PLATFORM_KEYS = ['taskPayload', 'chunkOverlap', 'chunkSizeInSeconds'];

export interface Payload {
  options: TaskOptions;
  /** Notes on the payload, for the transcript. */
  notes: string[];
}

export function parsePayload(text: string | undefined, context: OptionContext): Payload {
  const sources = sourcesOf(text);
  const { mode, note } = readMode(sources);
  const options = parseTaskOptions(sources.map(withoutMode), context);
  const unknown = sources.flatMap((source) => notesOnUnknownOptions(source, { names: PLATFORM_KEYS, isShared: true }));
  return { options: { ...options, ...(mode && { mode }) }, notes: [...new Set(unknown), ...(note ? [note] : [])] };
}

/** Where a key may stand, in falling order of precedence: at the top level, or under the older `taskPayload`. */
export function sourcesOf(text: string | undefined): OptionSource[] {
  const payload = payloadObjectOf(text, 'payload');
  return [payload, payloadObjectOf(payload.taskPayload, 'taskPayload')];
}

/** The raw `taskId`, from the top level or from `taskPayload`. Undefined when both are unset. */
export function taskIdOf(payload: OptionSource): unknown {
  const isId = (id: unknown): boolean => !isUnset(id) && id !== PLACEHOLDER_TASK_ID;
  const id = isId(payload.taskId) ? payload.taskId : payloadObjectOf(payload.taskPayload, 'taskPayload').taskId;
  return isId(id) ? id : undefined;
}

export function payloadObjectOf(given: unknown, name: string): OptionSource {
  const value = typeof given === 'string' && !isUnset(given) ? parseJson(given, name) : given;
  if (isUnset(value)) return {};
  if (typeof value === 'object' && !Array.isArray(value)) return value as OptionSource;
  throw new ChunkscribeError('bad_request', `The ${name} must be a JSON object, such as {"language": "en"}.`);
}

function parseJson(text: string, name: string): unknown {
  if (text.includes('\0')) throw new ChunkscribeError('bad_request', `The ${name} looks like UTF-16. Send UTF-8.`);
  requireJsonWithinLimits(text, `The ${name}`);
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
