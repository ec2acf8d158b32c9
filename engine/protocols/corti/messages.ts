import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { jsonExcessOf, MAX_JSON_DEPTH, MAX_JSON_KEYS, MAX_JSON_VALUES } from '../../base/json-size.js';
import { type Failure, failureOf } from '../../server/http/failure.js';
import type { SocketLoop } from '../../server/sockets/loop.js';
import type { Announcement } from '../../service/options/model.js';

/** Corti's own limit. */
const CONFIG_TIMEOUT_SECONDS = 10;
/** Nothing is billed, so a credit is simply a minute of audio. */
export const MS_PER_CREDIT = 60_000;
const MANUAL_PAGE = 'docs/protocols/corti.md';

const CLIENT_MESSAGE = z.discriminatedUnion('type', [
  z.object({ type: z.literal('config'), configuration: z.unknown().optional() }),
  z.object({ type: z.literal('flush') }),
  z.object({ type: z.literal('end') }),
]);

export type ClientMessage = z.infer<typeof CLIENT_MESSAGE> | { type: 'audio' } | { type: 'unreadable' };

const MESSAGE_RULE =
  `A text message must be a JSON object whose "type" is "config", "flush" or "end", with at most ${MAX_JSON_VALUES} ` +
  `values, ${MAX_JSON_KEYS} keys in an object and ${MAX_JSON_DEPTH} levels. Audio goes in binary messages.`;

export const UNREADABLE = errorMessageOf(new ChunkscribeError('bad_request', MESSAGE_RULE));
export const ALREADY_CONFIGURED = {
  type: 'CONFIG_ALREADY_RECEIVED',
  reason: 'The first configuration stands.',
} as const;

/** The statuses after which the socket is closed. */
type Refusal = 'CONFIG_DENIED' | 'CONFIG_TIMEOUT' | 'CONFIG_NOT_PROVIDED' | 'CONFIG_MISSING';

/** Ends a socket with a status in place of an error message. */
export class ConfigRefusal extends ChunkscribeError {
  constructor(
    readonly type: Refusal,
    reason: string,
  ) {
    super('bad_option', reason);
  }
}

/** Unformatted text and its times, in seconds from the start of the audio. */
export interface RawSpan {
  rawTranscriptText: string;
  start: number;
  end: number;
}

export type ServerMessage =
  | ({ type: 'CONFIG_ACCEPTED'; sessionId: string; configuration: unknown } & Announcement)
  | { type: Refusal | 'CONFIG_ALREADY_RECEIVED'; sessionId: string; reason: string }
  | { type: 'transcript'; data: RawSpan & { text: string; isFinal: boolean } }
  | { type: 'command'; data: RawSpan & { id: string; variables: Record<string, string> } }
  | { type: 'usage' | 'delta_usage'; credits: number }
  | { type: 'flushed' | 'ended' }
  | { type: 'error'; error: { id: Failure['code']; title: string; status: number; details: string; doc: string } };

export function parseClientMessage(data: Buffer, isBinary: boolean): ClientMessage {
  if (isBinary) return { type: 'audio' };
  const text = data.toString();
  // Parsing a megabyte of small values would hold the main thread.
  if (jsonExcessOf(text)) return { type: 'unreadable' };
  try {
    return CLIENT_MESSAGE.parse(JSON.parse(text));
  } catch {
    return { type: 'unreadable' };
  }
}

/** The two sockets have different names for a configuration that is late. */
export function expectConfiguration(loop: SocketLoop, lateness: 'CONFIG_TIMEOUT' | 'CONFIG_NOT_PROVIDED'): void {
  const reason = `No configuration came within ${CONFIG_TIMEOUT_SECONDS} seconds.`;
  loop.expectWithin(CONFIG_TIMEOUT_SECONDS * 1000, new ConfigRefusal(lateness, reason));
}

/** Reads a socket's first message. Throws a `ConfigRefusal` unless it is a configuration that `parse` takes. */
export function readConfiguration<Plan>(
  message: ClientMessage,
  parse: (configuration: unknown) => Plan,
): { configuration: unknown; plan: Plan } {
  if (message.type === 'unreadable') throw new ConfigRefusal('CONFIG_DENIED', MESSAGE_RULE);
  if (message.type !== 'config')
    throw new ConfigRefusal('CONFIG_MISSING', `The first message must be the configuration, not ${message.type}.`);
  try {
    return { configuration: message.configuration, plan: parse(message.configuration) };
  } catch (error) {
    const { code, message: reason } = failureOf(error);
    throw code === 'bad_option' ? new ConfigRefusal('CONFIG_DENIED', reason) : error;
  }
}

export function errorMessageOf(error: unknown): Extract<ServerMessage, { type: 'error' }> {
  const { code, status, message } = failureOf(error);
  const details = code === 'undecodable_media' ? `${message} Raw PCM needs an audioFormat.` : message;
  return { type: 'error', error: { id: code, title: STATUS_CODES[status] ?? code, status, details, doc: MANUAL_PAGE } };
}
