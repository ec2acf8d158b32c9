import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNativeError } from 'node:util/types';
import pRetry from 'p-retry';
import type { Response } from 'undici';
import { ChunkscribeError, messageOf } from '../../base/errors.js';
import { IdleTimeout } from '../../base/idle-timeout.js';
import { rateLimitResetMsOf, retryAfterMsOf } from '../../base/retry-after.js';
import { dispatcherFor, type ProxySettings } from './proxy.js';

export interface DownloadTiming {
  /** How long a connection may stay silent before it counts as dropped. */
  stallMs: number;
  /** The pause after a first failure. It doubles with each one that follows. */
  firstPauseMs: number;
}

export interface Download {
  url: URL;
  /** `fetch` drops an `authorization` header when a redirect leaves the origin. */
  headers: Record<string, string>;
  /** Whatever this file already holds is taken as the start of the download. */
  path: string;
  /** `totalBytes` is 0 when the server does not say. */
  onProgress?: (doneBytes: number, totalBytes: number) => void;
  proxy?: ProxySettings;
  timing?: DownloadTiming;
}

/** Long enough for a slow mirror's first byte. A machine with no network still fails in about four seconds. */
const DEFAULT_TIMING: DownloadTiming = { stallMs: 30_000, firstPauseMs: 250 };
/** An attempt that gets further than any before starts the count anew, so a link that keeps dropping still finishes. */
const MAX_RETRIES = 4;
/**
 * The hub's rate limit resets within five minutes. A longer `Retry-After` fails the download instead of stalling the
 * start.
 */
const MAX_RETRY_AFTER_MS = 300_000;

/** The server could not be reached, or would not give the file. */
export class TransferError extends Error {
  constructor(
    message: string,
    readonly status?: number,
    readonly retryAfterMs: number = 0,
  ) {
    super(message);
  }
}

/** Fetches a file to disk, and carries on from where a dropped connection left it. */
export async function download(request: Download): Promise<void> {
  const { stallMs, firstPauseMs } = request.timing ?? DEFAULT_TIMING;
  // Positioned writes, not appends: if two processes download the same file, they write the same bytes to the same
  // offsets.
  const file = await open(request.path, constants.O_WRONLY | constants.O_CREAT);
  try {
    for (let isWhole = false; !isWhole;) {
      const { size: furthestBytes } = await file.stat();
      isWhole = await pRetry(() => advance(request, file, stallMs, furthestBytes), {
        retries: MAX_RETRIES,
        minTimeout: firstPauseMs,
        async shouldRetry({ error }) {
          if (!isTransient(error)) return false;
          await sleep(error.retryAfterMs);
          return true;
        },
      });
    }
  } finally {
    await file.close();
  }
}

/** Tells whether the file is whole. An attempt that was cut off beyond `furthestBytes` is no failure. */
async function advance(request: Download, file: FileHandle, stallMs: number, furthestBytes: number): Promise<boolean> {
  try {
    await attempt(request, file, stallMs);
    return true;
  } catch (error) {
    if (isTransient(error) && (await file.stat()).size > furthestBytes) return false;
    throw error;
  }
}

function isTransient(error: unknown): error is TransferError {
  if (!(error instanceof TransferError) || error.retryAfterMs > MAX_RETRY_AFTER_MS) return false;
  const { status } = error;
  return status === undefined || status === 408 || status === 429 || status >= 500;
}

async function attempt(
  { url, headers, proxy, onProgress }: Download,
  file: FileHandle,
  stallMs: number,
): Promise<void> {
  // Loaded only now, so that a program whose model is already built does not pay for it.
  const { fetch } = await import('undici');
  const dispatcher = await dispatcherFor(proxy);
  const timeout = new IdleTimeout(stallMs, new Error(`nothing came for ${stallMs / 1000} s`));
  const receive = <T>(pending: Promise<T>): Promise<T> => {
    timeout.refresh();
    return pending.catch((error: unknown) => {
      const cause = rootCauseOf(error);
      throw cause instanceof ChunkscribeError
        ? cause
        : new TransferError(isNativeError(cause) ? cause.message : messageOf(cause));
    });
  };
  try {
    const { size } = await file.stat();
    const response = await receive(
      fetch(url, {
        headers: { ...headers, 'accept-encoding': 'identity', ...(size > 0 && { range: `bytes=${size}-` }) },
        signal: timeout.signal,
        dispatcher,
      }),
    );
    const { start, totalBytes } = await placeResponse(response, file, size);
    const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
    let position = start;
    while (reader) {
      const { done, value } = await receive(reader.read());
      if (done) break;
      // A write falls short when the disk fills; the next one then says so.
      for (let written = 0; written < value.length;) {
        written += (await file.write(value, written, value.length - written, position + written)).bytesWritten;
      }
      position += value.length;
      onProgress?.(position, totalBytes);
    }
    if (position < totalBytes) throw new TransferError('the file came cut short');
  } finally {
    timeout.end();
    await dispatcher.destroy();
  }
}

/** `fetch` says only "fetch failed", and keeps the reason in the cause. A proxy's refusal lies one deeper. */
function rootCauseOf(error: unknown): unknown {
  const cause = (error as Error).cause as Error | undefined;
  return cause?.message ? rootCauseOf(cause) : error;
}

/** Finds where in the file the response's bytes belong. A server is free to ignore a range. */
async function placeResponse(
  { status, headers }: Response,
  file: FileHandle,
  heldBytes: number,
): Promise<{ start: number; totalBytes: number }> {
  if (![200, 206, 416].includes(status)) {
    const waitMs = retryAfterMsOf(headers.get('retry-after')) ?? rateLimitResetMsOf(headers.get('ratelimit'));
    const advice = waitMs ? `, and it asks for a wait of ${Math.ceil(waitMs / 1000)} s` : '';
    throw new TransferError(`HTTP ${status}${advice}`, status, waitMs);
  }
  const range = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '');
  if (status === 206 && range && Number(range[1]) <= heldBytes) {
    return { start: Number(range[1]), totalBytes: Number(range[2]) };
  }
  await file.truncate(0);
  if (status !== 200) throw new TransferError('the server could not resume the file');
  return { start: 0, totalBytes: Number(headers.get('content-length')) };
}
