import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const REFUSE_ONE_IN = 5;
const POLL_MS = 25;

/** A chunk's result or heartbeat, or a stored job's result. */
export interface Message {
  status?: string;
  failureReason?: string;
  chunkContext?: string;
  output?: unknown;
  transcript?: unknown;
}

/** Stands in for the toolkit: it serves media, and takes webhook calls, of which it refuses every fifth. */
export class Receiver {
  callCount: number = 0;
  refusalCount: number = 0;
  private readonly accepted: Map<string, Message[]> = new Map();
  private readonly server: Server = createServer((request, response) => void this.answer(request, response));

  /** `media` is served at /media/INDEX. */
  constructor(private readonly media: readonly Buffer[]) {}

  async listen(): Promise<void> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
  }

  urlOf(path: string): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}/${path}`;
  }

  /** What was accepted at a path, in order. */
  messagesAt(path: string): readonly Message[] {
    return this.accepted.get(path) ?? [];
  }

  async waitFor(path: string, isAwaited: (message: Message) => boolean, signal: AbortSignal): Promise<void> {
    while (!this.messagesAt(path).some(isAwaited)) await sleep(POLL_MS, undefined, { signal });
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const path = String(request.url).slice(1);
    if (request.method === 'GET') return void response.end(this.media[Number(path.split('/')[1])]);

    // The engine may drop a `running` heartbeat that is under way.
    const message = (await json(request).catch(() => undefined)) as Message | undefined;
    if (!message) return;
    if (++this.callCount % REFUSE_ONE_IN === 0) {
      this.refusalCount++;
      return void response.writeHead(503).end();
    }
    this.accepted.set(path, [...this.messagesAt(path), message]);
    response.writeHead(204).end();
  }
}
