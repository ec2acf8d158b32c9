import { createWriteStream } from 'node:fs';
import type { Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { urlToHttpOptions } from 'node:url';
import type * as Undici from 'undici';
import type { Client, Dispatcher } from 'undici';
import { ChunkscribeError } from '../../base/errors.js';
import { IdleTimeout } from '../../base/idle-timeout.js';
import { retryAfterMsOf } from '../../base/retry-after.js';
import { diskFailure, mediaTooLarge } from '../scratch/scratch.js';
import { isLinkLocal, lookUpOutsideLinkLocal, matchesHost } from './destinations.js';
import { explain, RequestError } from './request-error.js';

/** A cache in front of an object store needs one or two. */
const MAX_REDIRECTS = 5;
/** Only 307 and 308 ask for the same body again. After the others a result would be dropped and count as delivered. */
const REDIRECT_STATUSES = { GET: [301, 302, 303, 307, 308], POST: [307, 308] };
const GONE_STATUSES = [404, 410];

export interface OutgoingSettings {
  maxBytes: number;
  /** How long a download may go without a byte. */
  stallMs: number;
  /** From `hostPatternOf`. Any host when absent. */
  allowedHosts?: readonly string[];
}

export interface DownloadOptions {
  /** What messages call the URL. They never show more of it than its host, since the rest may be signed. */
  name: string;
  signal?: AbortSignal;
}

export interface CallOptions extends DownloadOptions {
  headers?: Record<string, string>;
  /** For the whole exchange, redirects included. */
  timeoutMs: number;
  /** If set, the reply's body is read, up to this size. */
  maxReplyBytes?: number;
}

export interface Reply {
  status: number;
  retryAfterMs?: number;
  body?: string;
}

interface Call {
  method: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: string;
  /** Closes the connection, however far it has got. */
  signal: AbortSignal;
}

/** Every request to a URL that a caller gave goes through here. A cancelled one rejects with its signal's reason. */
export class Outgoing {
  constructor(private readonly settings: OutgoingSettings) {}

  /** Throws for what can be refused without a connection. */
  check(url: URL, name: string): void {
    const fault = this.faultOf(url);
    if (fault) throw new ChunkscribeError('url_not_allowed', `${name} ${fault}.`);
  }

  /** Likewise for a protocol other than HTTP, whose socket must also use `lookUpOutsideLinkLocal`. */
  checkHost(destination: Pick<URL, 'hostname'>, name: string): void {
    const fault = this.hostFaultOf(destination);
    if (fault) throw new ChunkscribeError('url_not_allowed', `${name} ${fault}.`);
  }

  async download(url: URL, path: string, { name, signal }: DownloadOptions): Promise<void> {
    this.check(url, name);
    signal?.throwIfAborted();
    const file = createWriteStream(path);
    const closed = new Promise<void>((resolve) => file.once('close', resolve));
    try {
      await pipeline(this.bodyOf(url, { name, signal }), file);
    } catch (error) {
      throw diskFailure(error);
    } finally {
      // A file that is still being opened would reappear in a folder that the caller is removing.
      file.destroy();
      await closed;
    }
    if (file.bytesWritten === 0) throw new ChunkscribeError('bad_request', `The file at ${name} is empty.`);
  }

  /** Resolves with any status. The body is JSON unless `headers` say otherwise. */
  post(url: URL, body: string, options: CallOptions): Promise<Reply> {
    const headers = { 'content-type': 'application/json', ...options.headers };
    return this.exchange(url, { method: 'POST', headers, body }, options);
  }

  /** For a small reply, with any status. */
  get(url: URL, options: CallOptions): Promise<Reply> {
    return this.exchange(url, { method: 'GET', headers: options.headers }, options);
  }

  private async exchange(url: URL, call: Omit<Call, 'signal'>, options: CallOptions): Promise<Reply> {
    const { name, signal, timeoutMs, maxReplyBytes } = options;
    this.check(url, name);
    const noAnswer = new RequestError('url_timeout', `it gave no answer in ${timeoutMs / 1000} s`);
    const timeout = new IdleTimeout(timeoutMs, noAnswer, signal);
    try {
      const response = await this.follow(url, { ...call, signal: timeout.signal });
      const reply = { status: response.statusCode, retryAfterMs: retryAfterMsOf(headerOf(response, 'retry-after')) };
      if (maxReplyBytes === undefined) return reply;
      const body = await textOf(response, maxReplyBytes);
      // A body that has no stated length just ends when its connection is cut.
      timeout.signal.throwIfAborted();
      return { ...reply, body };
    } catch (error) {
      signal?.throwIfAborted();
      const verb = call.method === 'POST' ? 'post to' : 'read';
      throw explain(timeout.signal.reason ?? error, `Cannot ${verb} ${name} at ${url.host}`);
    } finally {
      timeout.end();
    }
  }

  private async *bodyOf(url: URL, { name, signal }: DownloadOptions): AsyncGenerator<Buffer> {
    const { maxBytes, stallMs } = this.settings;
    const stalled = new RequestError('url_timeout', `it sent nothing for ${stallMs / 1000} s (ENGINE_STALL_SECONDS)`);
    const timeout = new IdleTimeout(stallMs, stalled, signal);
    try {
      const response = await this.follow(url, { method: 'GET', signal: timeout.signal });
      const status = response.statusCode;
      if (status !== 200) {
        throw new RequestError(
          GONE_STATUSES.includes(status) ? 'url_not_found' : 'fetch_failed',
          `it answered ${status}`,
        );
      }
      if (Number(headerOf(response, 'content-length')) > maxBytes) throw mediaTooLarge(`The file at ${name}`, maxBytes);
      let bytes = 0;
      for await (const piece of response.body as AsyncIterable<Buffer>) {
        bytes += piece.length;
        if (bytes > maxBytes) throw mediaTooLarge(`The file at ${name}`, maxBytes);
        timeout.refresh();
        yield piece;
      }
      // A body that has no stated length just ends when its connection is cut.
      timeout.signal.throwIfAborted();
    } catch (error) {
      signal?.throwIfAborted();
      throw explain(timeout.signal.reason ?? error, `Cannot fetch ${name} from ${url.host}`);
    } finally {
      timeout.end();
    }
  }

  private async follow(firstUrl: URL, call: Call): Promise<Dispatcher.ResponseData> {
    // Loaded on demand: most engines make no request, and start sooner without it.
    const undici = await import('undici');
    let url = firstUrl;
    let client: Client | undefined;
    // Destroys the client. With undici's own `signal` option, the client would reconnect after an abort.
    call.signal.addEventListener('abort', () => void client?.destroy());
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      client = clientFor(undici, url, call.signal);
      const response = await send(client, url, call);
      const location = headerOf(response, 'location');
      if (!REDIRECT_STATUSES[call.method].includes(response.statusCode) || !location) return response;
      await client.destroy();
      url = new URL(location, url);
      const fault = this.faultOf(url);
      if (fault) throw new RequestError('url_not_allowed', `it redirects, and the new URL ${fault}`);
    }
    throw new RequestError('fetch_failed', `it redirects more than ${MAX_REDIRECTS} times`);
  }

  private faultOf(url: URL): string | undefined {
    return url.protocol === 'http:' || url.protocol === 'https:'
      ? this.hostFaultOf(url)
      : 'must be an http or https URL';
  }

  private hostFaultOf(url: Pick<URL, 'hostname'>): string | undefined {
    const { allowedHosts } = this.settings;
    if (isLinkLocal(url.hostname)) return 'must not be a link-local address';
    if (!allowedHosts || matchesHost(url, allowedHosts)) return undefined;
    return `has the host ${url.hostname}, which is not in ENGINE_ALLOWED_HOSTS`;
  }
}

/** Each request has a connection of its own, so none is left open and none is found closed. */
function clientFor({ buildConnector, Client }: typeof Undici, url: URL, signal: AbortSignal): Client {
  signal.throwIfAborted();
  // undici's own time limits are off, because the signal carries ours.
  const connect = buildConnector({ lookup: lookUpOutsideLinkLocal(), signal, timeout: 0 });
  return new Client(url.origin, {
    connect: (options, done) =>
      connect(options, (error, socket) => (error ? done(error, null) : done(null, skippingContinue(socket)))),
    headersTimeout: 0,
    bodyTimeout: 0,
    pipelining: 0,
  });
}

/**
 * Some servers open with a `100 Continue` that nobody asked for. HTTP allows that, and undici fails on it but skips
 * any other interim reply, so it is passed on as a 102.
 */
function skippingContinue(socket: Socket): Socket {
  return socket.once('readable', () => {
    const start = socket.read() as Buffer | null;
    if (start) socket.unshift(start.toString('latin1').replace(/^(HTTP\/1\.\d) 100/, '$1 102'), 'latin1');
  });
}

async function send(client: Client, url: URL, { method, headers, body }: Call): Promise<Dispatcher.ResponseData> {
  const path = url.pathname + url.search;
  const response = await client.request({ method, path, headers: { ...basicAuthOf(url), ...headers }, body });
  // A body that is dropped unread emits an error, which would end the process without a listener.
  response.body.on('error', () => undefined);
  return response;
}

async function textOf({ body }: Dispatcher.ResponseData, maxBytes: number): Promise<string> {
  const pieces: Buffer[] = [];
  let bytes = 0;
  for await (const piece of body as AsyncIterable<Buffer>) {
    if ((bytes += piece.length) > maxBytes) throw new RequestError('fetch_failed', 'its reply is too long');
    pieces.push(piece);
  }
  return Buffer.concat(pieces).toString();
}

/** undici ignores a URL's user name and password. */
function basicAuthOf(url: URL): Record<string, string> {
  const { auth } = urlToHttpOptions(url);
  return auth ? { authorization: `Basic ${Buffer.from(auth).toString('base64')}` } : {};
}

/** The first, if it came more than once. */
function headerOf({ headers }: Dispatcher.ResponseData, name: string): string | undefined {
  return [headers[name]].flat()[0];
}
