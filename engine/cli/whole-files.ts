// Atomic writes: an output file is either whole or absent, even after a crash or a power cut.
import { randomBytes } from 'node:crypto';
import { lstat, open, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { OWN_MARK } from '../service/scratch/process-mark.js';
import { isAbandoned } from '../service/scratch/scratch.js';
import { bytesOf } from './raw-names.js';

const PARTIAL_NAME = /^\.chunkscribe-(?<mark>[\da-f]+-\d+-\d+)-[\da-f]{8}\.partial(?:\.\w+)?$/;

/** `write` fills a hidden file beside `path`, which is then renamed. `suffix` ends the hidden file's name. */
export async function writeWhole(
  path: string,
  write: (partialPath: string) => Promise<void>,
  suffix: string = '',
): Promise<void> {
  const partialPath = join(
    dirname(path),
    `.chunkscribe-${OWN_MARK}-${randomBytes(4).toString('hex')}.partial${suffix}`,
  );
  try {
    await write(partialPath);
    await flush(partialPath);
    await rename(bytesOf(partialPath), bytesOf(path));
  } catch (error) {
    await rm(bytesOf(partialPath), { force: true }).catch(() => undefined);
    throw error;
  }
}

/** Removes what killed runs left in the folder, and spares the files of a run that is still going. */
export async function clearPartialFiles(folder: string): Promise<void> {
  for (const name of await readdir(bytesOf(folder)).catch(() => [])) {
    const mark = PARTIAL_NAME.exec(name)?.groups?.mark;
    if (mark === undefined) continue;
    const path = bytesOf(join(folder, name));
    try {
      if (isAbandoned(mark, (await lstat(path)).mtimeMs)) await rm(path);
    } catch {
      // It is another user's, or has just gone.
    }
  }
}

/** Without this, the new name can reach the disk before the bytes do. */
async function flush(path: string): Promise<void> {
  const file = await open(bytesOf(path), 'r+');
  try {
    await file.sync();
  } catch (error) {
    // Some network and FUSE file systems have no fsync.
    if (!['EINVAL', 'ENOTSUP', 'ENOSYS'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
  } finally {
    await file.close();
  }
}
