import { ChunkscribeError } from '../../base/errors.js';
import type { Upload } from '../../server/http/upload.js';
import type { OptionSource } from '../../service/options/parse.js';
import { sourcesOf } from './payload.js';

/** The platform's ids are UUIDs or shorter. A JWT has dots and an API key a colon, so neither passes for one. */
const PLAIN_ID = /^[\w-]{1,64}$/;
const TOKEN_KEYS = ['token', 'controllerToken'];

/** The ids by which an operator finds a chunk in the log. One that is malformed, or contains a token, is left out. */
export function logIdsOf({ fields }: Upload): Record<string, string> {
  const sources = readableSourcesOf(fields.payload);
  const tokens = [fields, ...sources].flatMap((source) => TOKEN_KEYS.flatMap((key) => textsOf(source[key])));
  const entryOf = (name: string, holders: readonly OptionSource[]): [string, string][] => {
    const id = holders.flatMap((holder) => textsOf(holder[name])).at(0) ?? '';
    return PLAIN_ID.test(id) && !tokens.some((token) => id.includes(token)) ? [[name, id]] : [];
  };
  return Object.fromEntries([
    ...['taskId', 'jobId'].flatMap((name) => entryOf(name, sources)),
    ...['internalTaskId', 'internalJobId'].flatMap((name) => entryOf(name, [fields])),
  ]);
}

/** A chunk whose payload is refused still has its form's ids. */
function readableSourcesOf(payloadField: unknown): OptionSource[] {
  try {
    return sourcesOf(textsOf(payloadField).at(0));
  } catch (error) {
    if (error instanceof ChunkscribeError) return [];
    throw error;
  }
}

/** A form's field may come more than once. */
function textsOf(value: unknown): string[] {
  return [value]
    .flat()
    .map((each) => (typeof each === 'string' || typeof each === 'number' ? String(each).trim() : ''))
    .filter((text) => text !== '');
}
