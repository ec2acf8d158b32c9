import { z } from 'zod';
import { strictBase64Of } from '../../../base/base64.js';
import { ChunkscribeError, FieldError } from '../../../base/errors.js';
import { quote } from '../../../base/quote.js';
import { ownTick } from '../../../base/ticks.js';
import { BYTES_PER_KB, BYTES_PER_MB } from '../../../base/units.js';
import { parseJson } from '../../../server/http/json-body.js';
import { refusal } from '../errors.js';
import { BETA_REFUSAL, SPEECH_REFUSAL } from './refusals.js';

/** OpenAI's own, for one append. */
const MAX_AUDIO_BYTES = 15 * BYTES_PER_MB;
/** Of an event without its audio. */
const MAX_JSON_BYTES = BYTES_PER_MB;
export const MAX_EVENT_BYTES = (MAX_AUDIO_BYTES / 3) * 4 + MAX_JSON_BYTES;
/** OpenAI's own. A longer id is not sent back. */
const MAX_EVENT_ID_CHARACTERS = 512;
/** Only an event's type and id can come before its audio. */
const HEAD_BYTES = 4 * BYTES_PER_KB;
const AUDIO_START = /"audio"\s{0,8}:\s{0,8}"/;
/** A few milliseconds of decoding. */
const SLICE_BYTES = BYTES_PER_MB / 2;
/** As in `\u002B`. */
const LONGEST_ESCAPE_BYTES = 6;
const SPEECH_EVENT = /^(?:response|conversation|output_audio_buffer)\./;

const eventSchema = z.looseObject(
  {
    type: z.unknown().optional(),
    event_id: z.string().max(MAX_EVENT_ID_CHARACTERS).optional().catch(undefined),
  },
  'must be one JSON object',
);

export interface ClientEvent extends z.infer<typeof eventSchema> {
  /** In place of `audio` in a long event: the text between its quotes, which has yet to be parsed. */
  longAudio?: Buffer;
}

/** To scan and parse megabytes at once would hold the main thread, so a long event's audio is cut out first. */
export function parseClientEvent(data: Buffer, isBinary: boolean): ClientEvent {
  if (isBinary) throw new ChunkscribeError('bad_request', 'An event must be JSON text, with its audio as base64.');
  const key = data.length > MAX_JSON_BYTES ? AUDIO_START.exec(data.toString('latin1', 0, HEAD_BYTES)) : null;
  const start = key ? key.index + key[0].length : 0;
  const end = key ? Math.max(start, data.indexOf('"', start)) : 0;
  if (data.length - (end - start) > MAX_JSON_BYTES)
    throw new ChunkscribeError('too_large', `An event may have ${MAX_JSON_BYTES / BYTES_PER_MB} MB beside its audio.`);
  const event = parseJson(data.toString('utf8', 0, start) + data.toString('utf8', end), eventSchema, 'An event');
  return { ...event, longAudio: key && event.audio === '' ? data.subarray(start, end) : undefined };
}

/** All of an append's audio, or a refusal before any of it counts. */
export async function audioOf({ audio, longAudio }: ClientEvent): Promise<Buffer> {
  if (!longAudio) return decodeBase64(audio);
  const pieces: Buffer[] = [];
  let carried = '';
  for (let start = 0; start < longAudio.length;) {
    await ownTick();
    const end = sliceEndIn(longAudio, start);
    const text = carried + unescaped(longAudio.toString('latin1', start, end));
    // The last group always waits, since only the very last may have padding.
    const wholeLength = Math.max(0, Math.ceil(text.length / 4) - 1) * 4;
    if (text[wholeLength - 1] === '=') throw badAudio();
    pieces.push(decodeBase64(text.slice(0, wholeLength)));
    [carried, start] = [text.slice(wholeLength), end];
  }
  const bytes = Buffer.concat([...pieces, decodeBase64(carried)]);
  if (bytes.length > MAX_AUDIO_BYTES)
    throw new FieldError('audio', 'too_large', `The field audio takes up to ${MAX_AUDIO_BYTES / BYTES_PER_MB} MB.`);
  return bytes;
}

export function unservedEvent(type: unknown): FieldError {
  if (type === 'transcription_session.update') return new FieldError('type', 'bad_request', BETA_REFUSAL);
  if (typeof type === 'string' && SPEECH_EVENT.test(type)) return new FieldError('type', 'bad_request', SPEECH_REFUSAL);
  const served = 'session.update, or input_audio_buffer.append, .commit or .clear';
  return refusal('type', `${type === undefined ? 'is missing' : `cannot be ${quote(type)}`}. It takes ${served}`);
}

/** Not within an escape: PHP and Swift write `/` as one, and .NET `+`. */
function sliceEndIn(text: Buffer, start: number): number {
  const end = start + SLICE_BYTES;
  if (end >= text.length) return text.length;
  const escapeAt = text.subarray(end - LONGEST_ESCAPE_BYTES, end).lastIndexOf('\\');
  return escapeAt < 0 ? end : end - LONGEST_ESCAPE_BYTES + escapeAt;
}

function unescaped(text: string): string {
  try {
    return JSON.parse(`"${text}"`) as string;
  } catch {
    throw badAudio();
  }
}

function decodeBase64(text: unknown): Buffer {
  const bytes = typeof text === 'string' ? strictBase64Of(text) : undefined;
  if (bytes) return bytes;
  throw badAudio();
}

function badAudio(): FieldError {
  return refusal('audio', 'must be a string of padded base64');
}
