import { ChunkscribeError } from '../errors.js';
import type { Upload } from '../http/upload.js';
import type { OptionContext, TaskOptions } from '../options/table.js';
import { quote } from '../text/quote.js';
import { parsePayload } from './payload.js';

export const CHUNK_FIELD = 'chunk';

/** Up to 15 digits, so that adding a word's time stays exact. Some clients write whole numbers as `300000.0`. */
const WHOLE_MS = /^\d{1,15}(?:\.0+)?$/;

/** What the toolkit's form asks for. It holds no token, but the URL's query may be secret. */
export interface ChunkRequest {
  media: { path: string } | { url: URL };
  startOffsetMs: number;
  options: TaskOptions;
}

export function readChunkRequest(upload: Upload, context: OptionContext): ChunkRequest {
  return {
    options: parsePayload(textField(upload, 'payload'), context),
    startOffsetMs: startOffsetOf(upload),
    media: mediaOf(upload),
  };
}

function startOffsetOf(upload: Upload): number {
  const text = textField(upload, 'startOffsetMS') ?? '0';
  if (WHOLE_MS.test(text)) return Number(text);
  throw badForm(`startOffsetMS must be a whole number of milliseconds, 0 or more, not ${quote(text)}.`);
}

function mediaOf(upload: Upload): ChunkRequest['media'] {
  if (upload.filePath !== undefined) return { path: upload.filePath };

  const cacheUri = textField(upload, 'cacheURI');
  if (cacheUri !== undefined) {
    if (!URL.canParse(cacheUri)) throw badForm('cacheURI is not a whole URL.');
    return { url: new URL(cacheUri) };
  }
  if (textField(upload, CHUNK_FIELD) !== undefined) {
    throw badForm('The chunk came as text. Send it as a file with a name, as in curl -F chunk=@speech.wav.');
  }
  throw badForm('The request has no media: send a file that is not empty as "chunk", or its URL as "cacheURI".');
}

/** Undefined when the field is absent or empty, which is how the toolkit sends an unset one. */
function textField({ fields, ignoredFiles }: Upload, name: string): string | undefined {
  if (ignoredFiles.includes(name)) throw badForm(`${name} came as a file. Send it as a text field.`);
  const values = [fields[name] ?? []].flat().map((value) => (typeof value === 'string' ? value.trim() : value));
  const [value, ...others] = new Set(values.filter((each) => each !== ''));
  if (others.length === 0 && (value === undefined || typeof value === 'string')) return value;
  throw badForm(`${name} must have one value.`);
}

function badForm(message: string): ChunkscribeError {
  return new ChunkscribeError('bad_request', message);
}
