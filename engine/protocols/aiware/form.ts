import type { MediaLabel } from '../../audio/ffmpeg/headerless.js';
import type { ChunkOverlap } from '../../audio/overlap/neighbours.js';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import type { Upload } from '../../server/http/upload.js';
import type { OptionContext } from '../../service/options/declaration.js';
import type { SharedStore, TaskReference } from '../../service/voiceprints/store.js';
import { readOverlap } from './overlap.js';
import { parsePayload, payloadObjectOf, sourcesOf, taskIdOf, type Payload } from './payload.js';
import type { ChunkField } from './schemas.js';

export const CHUNK_FIELD = 'chunk';
const STORE_FIELD = 'redisETUrl';
const INTERNAL_ID_FIELD = 'internalTaskId';

/** Up to 15 digits, so that adding a word's time stays exact. Some clients write whole numbers as `300000.0`. */
const WHOLE_NUMBER = /^\d{1,15}(?:\.0+)?$/;
/** A timer that is given longer, some 24 days, fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The toolkit's form, parsed. It holds no token, but a URL's query may be secret. */
export interface ChunkRequest extends Payload {
  media: { path: string } | { url: URL };
  label: MediaLabel;
  startOffsetMs: number;
  overlap?: ChunkOverlap;
  heartbeatUrl?: URL;
  resultUrl?: URL;
  maxTtlMs?: number;
  /** This and `endOffsetMs` are echoed in an asynchronous result. */
  chunkContext: string;
  endOffsetMs?: number;
}

export function readChunkRequest(upload: Upload, context: OptionContext): ChunkRequest {
  const { chunkContext, endOffsetMS } = upload.fields;
  const payload = textField(upload, 'payload');
  const { options, notes } = parsePayload(payload, context);
  const startOffsetMs = wholeNumberField(upload, 'startOffsetMS', 'milliseconds');
  const endOffsetMs =
    typeof endOffsetMS === 'string' && WHOLE_NUMBER.test(endOffsetMS) ? Number(endOffsetMS) : undefined;
  const { overlap, note } = readOverlap(sourcesOf(payload), { startMs: startOffsetMs, endMs: endOffsetMs });
  const request: ChunkRequest = {
    options,
    notes: note ? [...notes, note] : notes,
    startOffsetMs,
    overlap,
    media: mediaOf(upload),
    label: labelOf(upload),
    heartbeatUrl: urlField(upload, 'heartbeatWebhook'),
    resultUrl: urlField(upload, 'resultWebhook'),
    // The toolkit sends an unset number as 0.
    maxTtlMs: Math.min(wholeNumberField(upload, 'maxTTL', 'seconds') * 1000, LONGEST_TIMER_MS) || undefined,
    chunkContext: typeof chunkContext === 'string' ? chunkContext : (textField(upload, 'chunkContext') ?? ''),
    endOffsetMs,
  };
  if (request.options.mode === 'async' && !(request.heartbeatUrl && request.resultUrl)) {
    throw badForm('The mode "async" needs the fields heartbeatWebhook and resultWebhook.');
  }
  return request;
}

/** Only speakers' labels need the task, so it is read apart from the request: a fault here must not refuse a chunk. */
export function readTask(upload: Upload): TaskReference | undefined {
  const id = taskIdOf(payloadObjectOf(textField(upload, 'payload'), 'payload')) ?? textField(upload, INTERNAL_ID_FIELD);
  if (id === undefined) return undefined;
  // A larger number has lost digits, and could stand for several tasks.
  if (typeof id !== 'string' && !Number.isSafeInteger(id)) throw badForm("The payload's taskId must be text.");
  return { id: `${id as string | number}`.trim(), shared: sharedStoreOf(upload) };
}

function sharedStoreOf(upload: Upload): SharedStore | undefined {
  const url = textField(upload, STORE_FIELD);
  if (url === undefined) return undefined;
  return { url, name: STORE_FIELD, scope: { id: textField(upload, INTERNAL_ID_FIELD), name: INTERNAL_ID_FIELD } };
}

function wholeNumberField(upload: Upload, name: ChunkField, unit: string): number {
  const text = textField(upload, name) ?? '0';
  if (WHOLE_NUMBER.test(text)) return Number(text);
  throw badForm(`${name} must be a whole number of ${unit}, 0 or more, not ${quote(text)}.`);
}

function urlField(upload: Upload, name: ChunkField): URL | undefined {
  const text = textField(upload, name);
  if (text === undefined) return undefined;
  if (URL.canParse(text)) return new URL(text);
  throw badForm(`${name} is not a whole URL.`);
}

function mediaOf(upload: Upload): ChunkRequest['media'] {
  if (upload.filePath !== undefined) return { path: upload.filePath };

  const url = urlField(upload, 'cacheURI');
  if (url) return { url };
  if (textField(upload, CHUNK_FIELD) !== undefined) {
    throw badForm('The chunk came as text. Send it as a file with a name, as in curl -F chunk=@speech.wav.');
  }
  throw badForm('The request has no media: send a file that is not empty as "chunk", or its URL as "cacheURI".');
}

/**
 * The toolkit sends the type in a field, and calls every file `chunk.data`. A value that is no audio type is ignored.
 */
function labelOf(upload: Upload): MediaLabel {
  const { chunkMimeType } = upload.fields;
  const label = upload.label ?? { fileName: urlField(upload, 'cacheURI')?.pathname };
  return typeof chunkMimeType === 'string' && /^\s*audio\//i.test(chunkMimeType)
    ? { ...label, mediaType: chunkMimeType }
    : label;
}

/** Undefined when the field is absent or empty, which is how the toolkit sends an unset one. */
function textField({ fields, ignoredFiles }: Upload, name: ChunkField): string | undefined {
  if (ignoredFiles.includes(name)) throw badForm(`${name} came as a file. Send it as a text field.`);
  const values = [fields[name] ?? []].flat().map((value) => (typeof value === 'string' ? value.trim() : value));
  const [value, ...others] = new Set(values.filter((each) => each !== ''));
  if (others.length === 0 && (value === undefined || typeof value === 'string')) return value;
  throw badForm(`${name} must have one value.`);
}

function badForm(message: string): ChunkscribeError {
  return new ChunkscribeError('bad_request', message);
}
