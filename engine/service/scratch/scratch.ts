import { lstat, mkdtemp, readdir, rm, utimes, writeFile } from 'node:fs/promises';
import { constants, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { OWN_MARK, processStateOf } from './process-mark.js';

const FOLDER_NAME = /^chunkscribe-(?<mark>[\da-f]+-\d+-\d+)-\w{6}$/;
/** A folder's mtime is its heartbeat, since an engine in another container cannot see the owning process. */
const TOUCH_INTERVAL_MS = 15_000;
/** Twenty missed touches: more than a paused container or a clock's drift explains. */
const ABANDONED_AFTER_MS = 300_000;

/** Runs `work` with a private temporary folder, which is removed however the work ends. */
export async function withScratchFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), `chunkscribe-${OWN_MARK}-`)).catch((error: unknown) => {
    throw diskFailure(error);
  });
  const touch = (): void => void utimes(folder, new Date(), new Date()).catch(() => undefined);
  const touching = setInterval(touch, TOUCH_INTERVAL_MS).unref();
  try {
    return await work(folder);
  } finally {
    clearInterval(touching);
    await remove(folder);
  }
}

export async function writeScratchFile(
  path: string,
  contents: Uint8Array | AsyncIterable<Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  await writeFile(path, contents, { signal }).catch((error: unknown) => {
    throw diskFailure(error);
  });
}

/**
 * Removes the folders that killed engines left. Those whose owner may be alive elsewhere are checked once more, later.
 */
export async function clearStaleScratch(parent: string = tmpdir()): Promise<void> {
  const undecided = await removeStale(parent, await readdir(parent).catch(() => []));
  if (undecided.length === 0) return;
  setTimeout(() => void removeStale(parent, undecided), ABANDONED_AFTER_MS + TOUCH_INTERVAL_MS).unref();
}

/** Whether a file's owner, which `mark` names, is gone. An owner in another container is judged by the file's age. */
export function isAbandoned(mark: string, touchedAtMs: number): boolean {
  const state = processStateOf(mark);
  return state === 'ended' || (state === 'unknown' && Date.now() - touchedAtMs > ABANDONED_AFTER_MS);
}

/** `subject` starts the sentence, as in "The file". */
export function mediaTooLarge(subject: string, maxBytes: number): ChunkscribeError {
  const limit = `${maxBytes / BYTES_PER_MB} MB (ENGINE_MAX_CHUNK_MB)`;
  return new ChunkscribeError('too_large', `${subject} is over the limit of ${limit}.`);
}

/** Says so when a write failed for lack of space. Any other error is given back as it is. */
export function diskFailure(cause: unknown): unknown {
  const { code, errno } = cause as NodeJS.ErrnoException;
  // Node 20 has no name for a used-up quota.
  if (code !== 'ENOSPC' && code !== 'EFBIG' && errno !== -constants.errno.EDQUOT) return cause;
  const message = "The engine's temporary folder has no room for the media. Free some space, or set TMPDIR.";
  return new ChunkscribeError('disk_full', message, { cause });
}

/** Gives back the names whose owners may still be running elsewhere. */
async function removeStale(parent: string, names: readonly string[]): Promise<string[]> {
  const undecided: string[] = [];
  for (const name of names) {
    const mark = FOLDER_NAME.exec(name)?.groups?.mark;
    if (!mark || processStateOf(mark) === 'running') continue;
    const folder = join(parent, name);
    try {
      if (isAbandoned(mark, (await lstat(folder)).mtimeMs)) await remove(folder);
      else undecided.push(name);
    } catch {
      // It is another user's, or has just gone. Neither is a reason not to start.
    }
  }
  return undecided;
}

function remove(folder: string): Promise<void> {
  return rm(folder, { recursive: true, force: true, maxRetries: 2 });
}
