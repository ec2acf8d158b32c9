import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { type Failure, failureOf } from '../../server/http/failure.js';

/** Set by the protocol. */
export const CONFIG_TIMEOUT_SECONDS = 10;
/** Corti's client reconnects after any other code, and resumes its audio in the middle of a container. */
export const NORMAL_CLOSURE = 1000;
/** Nothing is billed, so a credit is simply a minute of audio. */
export const MS_PER_CREDIT = 60_000;
const MANUAL_PAGE = 'docs/protocols/corti.md';

const CLIENT_MESSAGE = z.discriminatedUnion('type', [
  z.object({ type: z.literal('config'), configuration: z.unknown().optional() }),
  z.object({ type: z.literal('flush') }),
  z.object({ type: z.literal('end') }),
]);

export type ClientMessage = z.infer<typeof CLIENT_MESSAGE> | { type: 'audio' } | { type: 'unreadable' };

export const MESSAGE_RULE =
  'A text message must be a JSON object whose "type" is "config", "flush" or "end". Audio goes in binary messages.';

/** The statuses after which the socket is closed. */
export type Refusal = 'CONFIG_DENIED' | 'CONFIG_TIMEOUT' | 'CONFIG_MISSING';

/** What was heard, and when, in seconds from the start of the audio. */
export interface Segment {
  rawTranscriptText: string;
  start: number;
  end: number;
}

export type ServerMessage =
  | { type: 'CONFIG_ACCEPTED'; sessionId: string; configuration: unknown }
  | { type: Refusal | 'CONFIG_ALREADY_RECEIVED'; sessionId: string; reason: string }
  | { type: 'transcript'; data: Segment & { text: string; isFinal: boolean } }
  | { type: 'command'; data: Segment & { id: string; variables: Record<string, string> } }
  | { type: 'usage' | 'delta_usage'; credits: number }
  | { type: 'flushed' | 'ended' }
  | { type: 'error'; error: { id: Failure['code']; title: string; status: number; details: string; doc: string } };

export function parseClientMessage(data: Buffer, isBinary: boolean): ClientMessage {
  if (isBinary) return { type: 'audio' };
  try {
    return CLIENT_MESSAGE.parse(JSON.parse(data.toString()));
  } catch {
    return { type: 'unreadable' };
  }
}

export function errorMessageOf(error: unknown): Extract<ServerMessage, { type: 'error' }> {
  const { code, status, message } = failureOf(error);
  const details = code === 'undecodable_media' ? `${message} Raw PCM needs an audioFormat.` : message;
  return { type: 'error', error: { id: code, title: STATUS_CODES[status] ?? code, status, details, doc: MANUAL_PAGE } };
}
