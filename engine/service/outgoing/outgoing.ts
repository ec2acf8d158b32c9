import { createWriteStream } from 'node:fs';
import { request as requestHttp, type IncomingMessage } from 'node:http';
import { request as requestHttps } from 'node:https';
import { pipeline } from 'node:stream/promises';
import { ChunkscribeError } from '../../base/errors.js';
import { isLinkLocal, lookUpOutsideLinkLocal, matchesHost } from './destinations.js';
import { diskFailure, mediaTooLarge } from '../scratch/scratch.js';
import { explain, Patience, Setback } from './request-error.js';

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

export interface PostOptions extends DownloadOptions {
  headers?: Record<string, string>;
  /** For the whole exchange, redirects included. */
  timeoutMs: number;
}

export interface PostReply {
  status: number;
  retryAfterMs?: number;
}

interface Call {
  method: 'GET' | 'POST';
  headers?: Record<string, string>;
  body?: string;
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
  async post(url: URL, body: string, { name, headers, signal, timeoutMs }: PostOptions): Promise<PostReply> {
    this.check(url, name);
    const patience = new Patience(timeoutMs, `it gave no answer in ${timeoutMs / 1000} s`, signal);
    try {
      const allHeaders = { 'content-type': 'application/json', ...headers };
      const response = await this.follow(url, { method: 'POST', headers: allHeaders, body, signal: patience.signal });
      response.destroy();
      return { status: response.statusCode ?? 0, retryAfterMs: retryAfterMsOf(response.headers['retry-after']) };
    } catch (error) {
      signal?.throwIfAborted();
      throw explain(patience.signal.reason ?? error, `Cannot post to ${name} at ${url.host}`);
    } finally {
      patience.end();
    }
  }

  private async *bodyOf(url: URL, { name, signal }: DownloadOptions): AsyncGenerator<Buffer> {
    const { maxBytes, stallMs } = this.settings;
    const patience = new Patience(stallMs, `it sent nothing for ${stallMs / 1000} s (ENGINE_STALL_SECONDS)`, signal);
    let response: IncomingMessage | undefined;
    try {
      response = await this.follow(url, { method: 'GET', signal: patience.signal });
      const status = response.statusCode ?? 0;
      if (status !== 200) {
        throw new Setback(GONE_STATUSES.includes(status) ? 'url_not_found' : 'fetch_failed', `it answered ${status}`);
      }
      if (Number(response.headers['content-length']) > maxBytes) throw mediaTooLarge(`The file at ${name}`, maxBytes);
      let bytes = 0;
      for await (const piece of response as AsyncIterable<Buffer>) {
        bytes += piece.length;
        if (bytes > maxBytes) throw mediaTooLarge(`The file at ${name}`, maxBytes);
        patience.renew();
        yield piece;
      }
      // A body that has no stated length just ends when its connection is cut.
      patience.signal.throwIfAborted();
    } catch (error) {
      signal?.throwIfAborted();
      throw explain(patience.signal.reason ?? error, `Cannot fetch ${name} from ${url.host}`);
    } finally {
      patience.end();
      response?.destroy();
    }
  }

  private async follow(firstUrl: URL, call: Call): Promise<IncomingMessage> {
    let url = firstUrl;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await send(url, call);
      const { location } = response.headers;
      if (!REDIRECT_STATUSES[call.method].includes(response.statusCode ?? 0) || !location) return response;
      response.destroy();
      url = new URL(location, url);
      const fault = this.faultOf(url);
      if (fault) throw new Setback('url_not_allowed', `it redirects, and the new URL ${fault}`);
    }
    throw new Setback('fetch_failed', `it redirects more than ${MAX_REDIRECTS} times`);
  }

  private faultOf(url: URL): string | undefined {
    const { allowedHosts } = this.settings;
    if (url.protocol !== 'http:' && url.protocol !== 'https:') return 'must be an http or https URL';
    if (isLinkLocal(url.hostname)) return 'must not be a link-local address';
    if (!allowedHosts || matchesHost(url, allowedHosts)) return undefined;
    return `has the host ${url.hostname}, which is not in ENGINE_ALLOWED_HOSTS`;
  }
}

/** Each request has a connection of its own, so none is left open and none is found closed. */
function send(url: URL, { body, ...options }: Call): Promise<IncomingMessage> {
  options.signal.throwIfAborted();
  const request = url.protocol === 'https:' ? requestHttps : requestHttp;
  return new Promise((resolve, reject) => {
    request(url, { ...options, agent: false, lookup: lookUpOutsideLinkLocal() }, resolve)
      .on('error', reject)
      .end(body);
  });
}

/** The header holds either seconds or a date. */
function retryAfterMsOf(header: string = ''): number | undefined {
  const ms = /^\d+(?:\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
