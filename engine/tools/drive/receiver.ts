import { randomUUID } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { addressOf } from '../../base/host.js';
import { keyStoreHandler, type InternalIds, type KeyStoreHandler } from './key-store.js';
import { MAX_MESSAGE_BYTES, readBody } from './request-body.js';

/** The media and webhooks of one attempt at a chunk. */
export interface Mailbox {
  /** Undefined once the attempt is over. */
  media?: Blob;
  heartbeat(body: string): void;
  result(body: string): void;
  breach(breach: string): void;
}

export type MailboxUrls = Record<'media' | 'heartbeat' | 'result', string>;

/** The toolkit's side of the webhooks, `cacheURI` and the key store. Every path holds an id that cannot be guessed. */
export class Receiver {
  private readonly mailboxes: Map<string, Mailbox> = new Map();
  private keyStore?: KeyStoreHandler;
  private readonly server: Server = createServer((request, response) => {
    this.answer(request, response).catch(() => response.destroy());
  });

  private constructor(private readonly base: URL) {}

  /** By default it listens only at the address from which this machine reaches the engine. */
  static async open(engineUrl: URL, publicUrl?: URL): Promise<Receiver> {
    try {
      const base = new URL(publicUrl ?? `http://${await hostFacing(engineUrl)}`);
      const receiver = new Receiver(base);
      await once(receiver.server.listen(Number(base.port), await ownAddressOf(base)), 'listening');
      base.port = String((receiver.server.address() as AddressInfo).port);
      return receiver;
    } catch (cause) {
      const message = `Cannot listen for webhooks (${messageOf(cause)}). Give another --webhook-url.`;
      throw new ChunkscribeError('bad_setting', message, { cause });
    }
  }

  get origin(): string {
    return this.base.origin;
  }

  serveKeys(ids: InternalIds): void {
    this.keyStore = keyStoreHandler(ids);
  }

  /** The mailbox stays for the whole run, so that a message that comes too late is still seen. */
  register(mailbox: Mailbox): MailboxUrls {
    const id = randomUUID();
    this.mailboxes.set(id, mailbox);
    const folder = `${this.origin}/${id}`;
    return { media: `${folder}/media`, heartbeat: `${folder}/heartbeat`, result: `${folder}/result` };
  }

  close(): void {
    this.server.close().closeAllConnections();
  }

  private async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [, id, kind] = (request.url ?? '').split(/[/?]/);
    if (id === 'keys' && this.keyStore) return this.keyStore(request, response);
    const mailbox = this.mailboxes.get(id);
    if (mailbox?.media && kind === 'media') {
      response.writeHead(200, { 'content-type': 'audio/wav', 'content-length': mailbox.media.size });
      return pipeline(Readable.fromWeb(mailbox.media.stream()), response);
    }
    if (!mailbox || (kind !== 'heartbeat' && kind !== 'result')) return void response.writeHead(404).end();
    if (request.method !== 'POST') {
      mailbox.breach(`The ${kind} webhook was called with ${request.method}, not POST.`);
      return void response.writeHead(405).end();
    }

    const body = await readBody(request);
    if (!body) return mailbox.breach(`A ${kind} is over ${MAX_MESSAGE_BYTES} bytes.`);
    // Answered first, because the last message ends the run.
    response.writeHead(204).end();
    mailbox[kind](body.toString());
  }
}

/** This machine's address on the route to the engine. Connecting a UDP socket picks the route and sends nothing. */
async function hostFacing(engineUrl: URL): Promise<string> {
  const { address, family } = await addressOf(engineUrl);
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  try {
    socket.connect(Number(engineUrl.port) || 80, address);
    await once(socket, 'connect');
    return family === 6 ? `[${socket.address().address}]` : socket.address().address;
  } finally {
    socket.close();
  }
}

/**
 * The address to listen on. Undefined, which means all addresses, for a name that only the engine can resolve or that
 * leads through a gateway.
 */
async function ownAddressOf(url: URL): Promise<string | undefined> {
  const found = await addressOf(url).catch(() => undefined);
  const own = Object.values(networkInterfaces()).flatMap((addresses) => addresses ?? []);
  return found?.address.startsWith('127.')
    ? found.address
    : own.find(({ address }) => address === found?.address)?.address;
}
