import { constants, createReadStream, createWriteStream, type Stats } from 'node:fs';
import { access, realpath, stat, symlink } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { unlessAborted } from '../base/abort.js';
import { ChunkscribeError, messageOf } from '../base/errors.js';
import { BYTES_PER_MB } from '../base/units.js';
import { clearStaleScratch, diskFailure, withScratchFolder } from '../service/scratch/scratch.js';
import { bytesOf, hasRawBytes, showRawBytes } from './raw-names.js';

export const STANDARD_INPUT = '-';

export function nameOf(input: string): string {
  return input === STANDARD_INPUT ? 'standard input' : showRawBytes(input);
}

/** As in "permission denied", without the call and the path that Node adds. */
export function systemReasonOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}

/** Rejects when the input cannot be read. Tells whether it is a stream, which can be read only once and has no size. */
export async function inspectInput(input: string): Promise<{ isStream: boolean; bytes: number }> {
  if (input === STANDARD_INPUT) {
    if (process.stdin.isTTY) throw badInput('It is a terminal. Pipe a recording in, or name a file.');
    return { isStream: true, bytes: Infinity };
  }
  let file: Stats;
  try {
    file = await stat(bytesOf(input));
    await access(bytesOf(input), constants.R_OK);
  } catch (error) {
    // Node turns the bytes of an argument that is not UTF-8 into U+FFFD.
    const advice = input.includes('\ufffd') ? ' If its name is not UTF-8, name a folder above it.' : '';
    throw badInput(`It cannot be read: ${systemReasonOf(error)}.${advice}`);
  }
  if (file.isDirectory()) throw badInput('It is a folder. Name the files in it.');
  if (file.isFile() && file.size === 0) throw badInput('It is empty.');
  return { isStream: !file.isFile(), bytes: file.isFile() ? file.size : Infinity };
}

/** Runs `work` on the input as a file. A stream is first saved, because ffmpeg has to seek in formats such as MP4. */
export async function withMediaFile<Result>(
  input: string,
  { maxBytes, signal }: { maxBytes: number; signal: AbortSignal },
  work: (path: string) => Promise<Result>,
): Promise<Result> {
  if (!(await inspectInput(input)).isStream) return hasRawBytes(input) ? withLink(input, work) : work(input);
  await clearStaleScratch();

  async function* bounded(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let bytes = 0;
    for await (const piece of pieces) {
      bytes += piece.length;
      if (bytes > maxBytes) {
        const limit = `${maxBytes / BYTES_PER_MB} MB (ENGINE_MAX_CHUNK_MB)`;
        throw new ChunkscribeError('too_large', `It is over the limit of ${limit} for a pipe. Name a file instead.`);
      }
      yield piece;
    }
    if (bytes === 0) throw badInput('It is empty.');
  }

  return withScratchFolder(async (folder) => {
    const path = join(folder, 'piped');
    const source = input === STANDARD_INPUT ? process.stdin : createReadStream(input);
    // A read from a silent named pipe cannot be cancelled.
    await unlessAborted(pipeline(source, bounded, createWriteStream(path), { signal }), signal).catch(
      (error: unknown) => {
        throw diskFailure(error);
      },
    );
    return work(path);
  });
}

/** Gives the file a symbolic link, since Node cannot pass ffmpeg an argument that is not UTF-8. */
function withLink<Result>(input: string, work: (path: string) => Promise<Result>): Promise<Result> {
  return withScratchFolder(async (folder) => {
    const path = join(folder, `linked${/\.\w+$/.exec(input)?.[0] ?? ''}`);
    await symlink(await realpath(bytesOf(input), 'buffer'), path);
    return work(path);
  });
}

function badInput(message: string): ChunkscribeError {
  return new ChunkscribeError('bad_request', message);
}
