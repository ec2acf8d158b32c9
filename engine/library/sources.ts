import { stat } from 'node:fs/promises';
import { join, parse, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { isAnyArrayBuffer } from 'node:util/types';
import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError, messageOf } from '../base/errors.js';
import { quote } from '../base/quote.js';
import { readTextFile, readTextStream } from '../formats/read/saved-text.js';
import { clearStaleScratch, withScratchFolder, writeScratchFile } from '../service/scratch/scratch.js';

/** What a caller gave: a file that is there already, or bytes to be read once. */
export type Source = { path: string; name: string } | { bytes: Readable; name?: string };

/**
 * Call it before the first `await`: a stream that fails with no listener, as one of a missing file does, would end
 * the program. `subject` names the input in an error, as in "media".
 */
export function sourceOf(given: unknown, subject: string): Source {
  if (typeof given === 'string' || given instanceof URL) {
    const path = pathOf(given, subject);
    return { path, name: path };
  }
  if (given instanceof Blob) return { bytes: readableOf(given.stream()), name: (given as Partial<File>).name };
  if (isAnyArrayBuffer(given)) return { bytes: readableOf([new Uint8Array(given)]) };
  if (ArrayBuffer.isView(given) && given.byteLength === (given as Uint8Array).length) {
    return { bytes: readableOf([given]) };
  }
  if (isAsyncIterable(given)) {
    const { path } = given as { path?: unknown };
    return { bytes: readableOf(given), name: typeof path === 'string' ? path : undefined };
  }
  const takes = 'a path, a file URL, a Buffer, a Blob or a stream of bytes';
  throw new ChunkscribeError('bad_request', `The ${subject} cannot be ${quote(given)}. Give ${takes}.`);
}

/** Closes a stream that was not read to its end, so that its file or socket does not stay open. */
export function closeSource(source: Source): void {
  if ('bytes' in source) source.bytes.destroy();
}

export async function* piecesOf(bytes: Readable, subject: string): AsyncGenerator<Uint8Array> {
  try {
    for await (const piece of bytes as AsyncIterable<unknown>) {
      if (!ArrayBuffer.isView(piece))
        throw new Error(`its stream gave ${typeof piece === 'string' ? 'text' : quote(piece)}, not bytes`);
      yield new Uint8Array(piece.buffer, piece.byteOffset, piece.byteLength);
    }
  } catch (cause) {
    throw unreadable(subject, cause);
  }
}

export function stemOf({ name }: Source): string | undefined {
  return name && parse(name).name;
}

/** In any encoding that editors save. `subject` starts the message of a refusal. */
export function textOf(source: Source, maxBytes: number, subject: string): Promise<string> {
  if ('path' in source) return readTextFile(source.path, maxBytes, subject);
  return readTextStream(piecesOf(source.bytes, 'text'), maxBytes, subject);
}

/** Runs `work` on the source as a file. Bytes are first saved, because ffmpeg has to seek in formats such as MP4. */
export async function withFile<Result>(
  source: Source,
  { subject, signal }: { subject: string; signal: AbortSignal },
  work: (path: string) => Promise<Result>,
): Promise<Result> {
  if ('path' in source) {
    // Otherwise a mistyped path would be reported as media that cannot be decoded.
    const found = await stat(source.path).catch((cause: unknown) => Promise.reject(unreadable(subject, cause)));
    if (!found.isFile()) throw new ChunkscribeError('bad_request', `${JSON.stringify(source.path)} is not a file.`);
    return work(resolve(source.path));
  }
  await clearStaleScratch();
  return withScratchFolder(async (folder) => {
    const path = join(folder, 'given');
    // A read from a silent stream cannot be cancelled.
    await unlessAborted(writeScratchFile(path, piecesOf(source.bytes, subject), signal), signal);
    if ((await stat(path)).size === 0) throw new ChunkscribeError('bad_request', `The ${subject} is empty.`);
    return work(path);
  });
}

function pathOf(given: string | URL, subject: string): string {
  if (typeof given === 'string' && !/^(?:file|https?):\/\//i.test(given)) return given;
  if (!/^file:/i.test(String(given))) {
    const advice = 'Only a file URL is opened. To download, pass the body of a fetch().';
    throw new ChunkscribeError('bad_request', `Cannot read the ${subject} from that URL. ${advice}`);
  }
  try {
    return fileURLToPath(given);
  } catch (cause) {
    throw unreadable(subject, cause);
  }
}

function readableOf(pieces: Iterable<unknown> | AsyncIterable<unknown>): Readable {
  // An `error` event without a listener would end the process. The reader still gets the error.
  return (pieces instanceof Readable ? pieces : Readable.from(pieces)).on('error', () => undefined);
}

function isAsyncIterable(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value;
}

function unreadable(subject: string, cause: unknown): ChunkscribeError {
  return new ChunkscribeError('bad_request', `Cannot read the ${subject} (${messageOf(cause)}).`, { cause });
}
