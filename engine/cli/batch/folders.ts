import type { Dirent } from 'node:fs';
import { open, readdir, realpath, stat } from 'node:fs/promises';
import { basename, extname, join, parse, resolve, sep } from 'node:path';
import { STANDARD_INPUT, systemReasonOf } from '../media-input.js';
import { bytesOf, decodeName } from '../raw-names.js';

/** Which of a folder's files a command reads. A file that is named on the command line is always read. */
export interface InputKind {
  /** As in "It holds no recordings". */
  plural: string;
  /** `extension` is in lower case, with no dot. */
  takes: (file: { extension: string; path: Buffer }) => boolean | Promise<boolean>;
}

export interface Input {
  /** May hold raw bytes: see `raw-names.ts`. */
  path: string;
  /** Its path in the mirrored output tree, still with its own extension. */
  treePath: string;
  /** Whether the command line names it, or only a folder above it. */
  isNamed: boolean;
}

export interface Found {
  /** In the order of the command line, and by name within a folder. */
  inputs: Input[];
  hasFolders: boolean;
  /** How many entries were passed over, by extension or other reason. */
  skipped: Map<string, number>;
  /** Folders and links that may hide inputs. */
  unreadable: { path: string; reason: string }[];
}

/** Synology's previews, Windows's waste bin and the like, which hold copies of media. */
const SYSTEM_FOLDERS = /^(?:@eaDir|#recycle|#snapshot|\$RECYCLE\.BIN|System Volume Information|__MACOSX|lost\+found)$/i;

export function namedInput(path: string): Input {
  return { path, treePath: path === STANDARD_INPUT ? 'stdin' : basename(path), isNamed: true };
}

export function extensionOf(path: string): string {
  return extname(path).slice(1).toLowerCase();
}

/** A file's first bytes as Latin-1, or nothing if it cannot be read. */
export async function headOf(path: Buffer, byteCount: number): Promise<string> {
  const file = await open(path).catch(() => undefined);
  const read = await file?.read(Buffer.alloc(byteCount)).catch(() => undefined);
  await file?.close();
  return read?.buffer.toString('latin1', 0, read.bytesRead) ?? '';
}

export function countSkipped({ skipped }: Found, reason: string): void {
  skipped.set(reason, (skipped.get(reason) ?? 0) + 1);
}

/** Replaces each folder among the command's arguments with the files under it. */
export async function findInputs(names: readonly string[], kind: InputKind, signal: AbortSignal): Promise<Found> {
  const folders: string[] = [];
  for (const name of names) if (name !== STANDARD_INPUT && (await isFolder(name))) folders.push(name);
  const found: Found = { inputs: [], hasFolders: folders.length > 0, skipped: new Map(), unreadable: [] };
  const walk = new Walk(found, kind, signal);
  for (const name of names) {
    if (!folders.includes(name)) found.inputs.push(namedInput(name));
    else await walk.enter({ path: name, treePath: names.length === 1 ? '' : branchOf(name, folders), above: [] });
  }
  await walk.followLinks();
  return found;
}

function isFolder(path: string): Promise<boolean> {
  return stat(path).then(
    (entry) => entry.isDirectory(),
    () => false,
  );
}

/** The folder's own name, with as many parents as tell it from the others, as in `2019/tapes` and `2020/tapes`. */
function branchOf(folder: string, folders: readonly string[]): string {
  const own = resolve(folder);
  const others = folders.map((each) => resolve(each)).filter((each) => each !== own);
  const parts = own.slice(parse(own).root.length).split(sep);
  let count = 1;
  const branch = (): string => join(...parts.slice(-count));
  while (count < parts.length && others.some((other) => other.endsWith(sep + branch()))) count++;
  return branch();
}

interface WalkedPath {
  path: string;
  treePath: string;
  /** The real paths of the folders by which the walk came here. */
  above: readonly string[];
}

/** Reads each folder once. Links to folders come last, so that a folder is mirrored under its real name if it has one. */
class Walk {
  private readonly realPathsSeen: Set<string> = new Set();
  private readonly links: WalkedPath[] = [];

  constructor(
    private readonly found: Found,
    private readonly kind: InputKind,
    private readonly signal: AbortSignal,
  ) {}

  async enter({ path: folder, treePath, above }: WalkedPath): Promise<void> {
    this.signal.throwIfAborted();
    let realPath: string;
    let entries: Dirent[];
    try {
      realPath = join(await realpath(bytesOf(folder), 'latin1'), sep);
      // A link to a folder above would lead out of the archive, and round again.
      const isLoop = above.some((parent) => parent.startsWith(realPath));
      if (isLoop || this.realPathsSeen.has(realPath)) return countSkipped(this.found, 'repeated folder');
      this.realPathsSeen.add(realPath);
      entries = await readdir(bytesOf(folder), { withFileTypes: true, encoding: 'buffer' as BufferEncoding });
    } catch (error) {
      this.found.unreadable.push({ path: folder, reason: `The folder cannot be read: ${systemReasonOf(error)}.` });
      return;
    }
    const named = entries.map((entry) => ({ entry, name: decodeName(entry.name as unknown as Buffer) }));
    for (const { entry, name } of named.sort((one, other) => (one.name < other.name ? -1 : 1))) {
      // Not `join`, which would undo a `..` that follows a link.
      const path = `${folder}${folder.endsWith(sep) ? '' : sep}${name}`;
      if (name.startsWith('.') || SYSTEM_FOLDERS.test(name)) countSkipped(this.found, 'hidden');
      else await this.visit(entry, { path, treePath: join(treePath, name), above: [...above, realPath] });
    }
  }

  async followLinks(): Promise<void> {
    // The list grows as linked folders are read.
    for (const link of this.links) await this.enter(link);
  }

  private async visit(entry: Dirent, walked: WalkedPath): Promise<void> {
    if (entry.isDirectory()) return this.enter(walked);
    const { path, treePath } = walked;
    const extension = extensionOf(path);
    if (!entry.isFile()) {
      const target = await stat(bytesOf(path)).catch((error: unknown) => systemReasonOf(error));
      if (typeof target === 'string') {
        // Without an extension it is likely to be a folder, on a drive that is not mounted.
        if (extension === '') return void this.found.unreadable.push({ path, reason: `It cannot be read: ${target}.` });
      } else if (target.isDirectory()) return void this.links.push(walked);
      // Reading a named pipe or a device could wait for ever.
      else if (!target.isFile()) return countSkipped(this.found, 'special file');
    }
    if (await this.kind.takes({ extension, path: bytesOf(path) })) {
      this.found.inputs.push({ path, treePath, isNamed: false });
    } else countSkipped(this.found, extension === '' ? 'with no extension' : `.${extension}`);
  }
}
