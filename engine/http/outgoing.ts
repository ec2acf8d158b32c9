import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { request, type Dispatcher } from 'undici';
import { ChunkscribeError } from '../errors.js';
import { BYTES_PER_MB } from './upload.js';

/** A cache in front of an object store needs one or two. */
const MAX_REDIRECTS = 5;
const REDIRECT_STATUSES = new Set([301, 302, 303, 307, 308]);
/** A third of the 90 s after which aiWARE gives a silent chunk to another engine. */
const MAX_SILENCE_MS = 30_000;

export interface DownloadOptions {
  /** What messages call the URL. They never show more of it than its host, since the rest may be signed. */
  name: string;
  maxBytes: number;
  signal?: AbortSignal;
}

/** Saves what a caller's URL holds. Every request to such a URL goes through this module. */
export async function download(url: URL, path: string, options: DownloadOptions): Promise<void> {
  if (!isHttp(url)) throw new ChunkscribeError('bad_request', `${options.name} must be an http or https URL.`);
  const failure = (reason: string): ChunkscribeError =>
    new ChunkscribeError('fetch_failed', `Cannot fetch ${options.name} from ${url.host}: ${reason}.`);

  const file = createWriteStream(path);
  try {
    await pipeline(limited(bodyOf(url, failure, options), options), file);
  } catch (error) {
    options.signal?.throwIfAborted();
    throw error;
  }
  if (file.bytesWritten === 0) throw new ChunkscribeError('bad_request', `The file at ${options.name} is empty.`);
}

async function* bodyOf(
  url: URL,
  failure: (reason: string) => ChunkscribeError,
  options: DownloadOptions,
): AsyncGenerator<Buffer> {
  let response: Dispatcher.ResponseData | undefined;
  try {
    response = await getFollowingRedirects(url, failure, options.signal);
    if (response.statusCode !== 200) throw failure(`it answered ${response.statusCode}`);
    checkSize(Number(response.headers['content-length'] ?? 0), options);
    yield* response.body;
  } catch (error) {
    if (error instanceof ChunkscribeError) throw error;
    // Only the code is passed on, because a library's message may quote the URL.
    throw failure(`the connection failed (${(error as NodeJS.ErrnoException).code ?? 'no reason given'})`);
  } finally {
    if (response) discard(response);
  }
}

async function getFollowingRedirects(
  firstUrl: URL,
  failure: (reason: string) => ChunkscribeError,
  signal?: AbortSignal,
): Promise<Dispatcher.ResponseData> {
  let url = firstUrl;
  for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
    const response = await request(url, { signal, headersTimeout: MAX_SILENCE_MS, bodyTimeout: MAX_SILENCE_MS });
    const { location } = response.headers;
    if (!REDIRECT_STATUSES.has(response.statusCode) || typeof location !== 'string') return response;
    discard(response);
    url = new URL(location, url);
    if (!isHttp(url)) throw failure('it redirects to a URL that is not http or https');
  }
  throw failure(`it redirects more than ${MAX_REDIRECTS} times`);
}

async function* limited(body: AsyncIterable<Buffer>, options: DownloadOptions): AsyncGenerator<Buffer> {
  let bytes = 0;
  for await (const piece of body) {
    bytes += piece.length;
    checkSize(bytes, options);
    yield piece;
  }
}

function checkSize(bytes: number, { name, maxBytes }: DownloadOptions): void {
  if (bytes <= maxBytes) return;
  throw new ChunkscribeError('too_large', `The file at ${name} is over the limit of ${maxBytes / BYTES_PER_MB} MB.`);
}

function discard({ body }: Dispatcher.ResponseData): void {
  // undici reports a body that is dropped unread as an error on the stream.
  body.on('error', () => undefined).destroy();
}

function isHttp({ protocol }: URL): boolean {
  return protocol === 'http:' || protocol === 'https:';
}
