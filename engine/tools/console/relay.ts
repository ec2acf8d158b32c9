import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import { ChunkscribeError } from '../../base/errors.js';
import { EventStream } from '../../server/http/event-stream.js';
import type { RelayAddresses } from './messages.js';

/** `.invalid` is reserved and never resolves, so these URLs can mean nothing outside this process. */
export const RELAY_ORIGIN = 'http://console.invalid';

export interface RelayLimits {
  maxStreams: number;
  /** A stream that carries no message for this long is ended. */
  idleMs: number;
}

/** A stream for each chunk in flight from any console, and time for the slowest upload, during which nothing is sent. */
const LIMITS: RelayLimits = { maxStreams: 32, idleMs: 1_800_000 };

interface Inbox {
  event: 'heartbeat' | 'result';
  stream: ServerResponse;
  events: EventStream;
  expiry: NodeJS.Timeout;
}

/** A browser cannot receive webhooks, so it reads them from here as server-sent events. Nothing is stored. */
export class Relay {
  private readonly inboxes: Map<string, Inbox> = new Map();
  private streamCount: number = 0;

  constructor(private readonly limits: RelayLimits = LIMITS) {}

  /** Gives `stream` two webhook URLs of its own, which last as long as it does. */
  open(stream: ServerResponse): void {
    const { maxStreams, idleMs } = this.limits;
    if (this.streamCount >= maxStreams) {
      throw new ChunkscribeError('busy', `The console is at its limit of ${maxStreams} chunks. Try again shortly.`);
    }
    const base = `${RELAY_ORIGIN}/${randomUUID()}`;
    const addresses: RelayAddresses = { heartbeatWebhook: `${base}/heartbeat`, resultWebhook: `${base}/result` };
    const expiry = setTimeout(() => stream.destroy(), idleMs);
    const events = new EventStream(stream);
    this.streamCount++;
    this.inboxes.set(addresses.heartbeatWebhook, { event: 'heartbeat', stream, events, expiry });
    this.inboxes.set(addresses.resultWebhook, { event: 'result', stream, events, expiry });
    stream.once('close', () => {
      clearTimeout(expiry);
      this.streamCount--;
      this.inboxes.delete(addresses.heartbeatWebhook);
      this.inboxes.delete(addresses.resultWebhook);
    });

    events.send(JSON.stringify(addresses), 'addresses');
  }

  has(url: URL): boolean {
    return this.inboxes.has(url.href);
  }

  /** Takes JSON on one line, and tells whether it was sent. A reader that lags is sent no more until it catches up. */
  deliver(url: URL, json: string): boolean {
    const inbox = this.inboxes.get(url.href);
    if (!inbox || inbox.stream.writableNeedDrain) return false;
    inbox.expiry.refresh();
    inbox.events.send(json, inbox.event);
    return true;
  }
}
