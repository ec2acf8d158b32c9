import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { isNativeError } from 'node:util/types';
import { messageOf } from '../../base/errors.js';

export interface Patience {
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
  patience?: Patience;
}

/** Outlasts a slow mirror's first byte, yet reports a machine with no network in about four seconds. */
const DEFAULT_PATIENCE: Patience = { stallMs: 30_000, firstPauseMs: 250 };
/** Attempts that get further than any before are not counted, so a link that keeps dropping still finishes. */
const MAX_FRUITLESS_ATTEMPTS = 5;

/** The server could not be reached, or would not give the file. */
export class TransferError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }

  get mayPass(): boolean {
    return this.status === undefined || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

/** Fetches a file to disk, and carries on from where a dropped connection left it. */
export async function download(request: Download): Promise<void> {
  const { stallMs, firstPauseMs } = request.patience ?? DEFAULT_PATIENCE;
  // Not opened to append: writes at stated positions do no harm when two processes make the same ones.
  const file = await open(request.path, constants.O_WRONLY | constants.O_CREAT);
  try {
    let furthestBytes = (await file.stat()).size;
    for (let fruitless = 1; ; fruitless++) {
      try {
        return await attempt(request, file, stallMs);
      } catch (error) {
        const { size } = await file.stat();
        if (size > furthestBytes) [furthestBytes, fruitless] = [size, 1];
        if (!(error instanceof TransferError && error.mayPass) || fruitless >= MAX_FRUITLESS_ATTEMPTS) throw error;
        await sleep(firstPauseMs * 2 ** (fruitless - 1));
      }
    }
  } finally {
    await file.close();
  }
}

async function attempt({ url, headers, onProgress }: Download, file: FileHandle, stallMs: number): Promise<void> {
  const connection = new AbortController();
  const receive = async <T>(pending: Promise<T>): Promise<T> => {
    const stall = setTimeout(() => connection.abort(new Error(`nothing came for ${stallMs / 1000} s`)), stallMs);
    try {
      return await pending;
    } catch (error) {
      // `fetch` says only "fetch failed", and keeps the reason in the cause.
      const reason = isNativeError(error) && isNativeError(error.cause) ? error.cause.message : '';
      throw new TransferError(reason || messageOf(error));
    } finally {
      clearTimeout(stall);
    }
  };
  try {
    const { size } = await file.stat();
    const response = await receive(
      fetch(url, {
        headers: { ...headers, 'accept-encoding': 'identity', ...(size > 0 && { range: `bytes=${size}-` }) },
        signal: connection.signal,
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
    connection.abort();
  }
}

/** Finds where in the file the response's bytes belong. A server is free to ignore a range. */
async function placeResponse(
  { status, headers }: Response,
  file: FileHandle,
  heldBytes: number,
): Promise<{ start: number; totalBytes: number }> {
  if (![200, 206, 416].includes(status)) throw new TransferError(`HTTP ${status}`, status);
  const range = /^bytes (\d+)-\d+\/(\d+)$/.exec(headers.get('content-range') ?? '');
  if (status === 206 && range && Number(range[1]) <= heldBytes) {
    return { start: Number(range[1]), totalBytes: Number(range[2]) };
  }
  await file.truncate(0);
  if (status !== 200) throw new TransferError('the server could not resume the file');
  return { start: 0, totalBytes: Number(headers.get('content-length')) };
}
