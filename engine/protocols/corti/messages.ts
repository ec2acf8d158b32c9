import { z } from 'zod';
import type { Failure } from '../../server/http/failure.js';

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
