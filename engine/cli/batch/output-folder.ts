import { accessSync, type BigIntStats, constants, mkdirSync, statSync } from 'node:fs';
import { mkdir, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { messageOf } from '../../base/errors.js';
import type { Written } from '../../formats/document.js';
import { type FormatName, formatOf } from '../../formats/table.js';
import { diskFailure } from '../../service/scratch/scratch.js';
import { UsageError } from '../exit.js';
import { nameOf, STANDARD_INPUT, systemReasonOf } from '../media-input.js';
import { bytesOf } from '../raw-names.js';
import { clearPartialFiles, writeWhole } from '../whole-files.js';
import type { Input } from './folders.js';
import { outputStemsOf, withExtension } from './output-names.js';

/** In the order of the formats, with a gap for one that could not hold the transcript. */
export type OutputFiles = readonly (Written['contents'] | undefined)[];

/** A write failed on a full or read-only disk, so further writes would fail too. */
export class OutputDiskError extends Error {}

export interface OutputFolderSettings {
  formats: readonly FormatName[];
  /** What becomes of an output file that is already there. */
  existing: 'refuse' | 'replace' | 'keep';
  /** Whether to mark empty outputs, so that `--resume` can tell them from files that a crash left empty. */
  marksEmptyFiles: boolean;
  /** Files besides the inputs that no output may replace. */
  alsoRead: readonly string[];
}

/** The files under `--output-dir`. Inputs are known by their index. */
export class OutputFolder {
  private readonly stems: string[];

  /** Checks up front for anything that would lose a transcript, or overwrite an input, after the work was done. */
  constructor(
    private readonly root: string,
    inputs: readonly Input[],
    private readonly settings: OutputFolderSettings,
  ) {
    this.stems = outputStemsOf(inputs);
    const taken = inputs.flatMap((_, index) => this.pathsOf(index).filter((path) => entryAt(path)));
    refuseReplacingInputs(taken, [...inputs.map(({ path }) => path), ...settings.alsoRead]);
    if (settings.existing === 'refuse' && taken.length > 0) {
      throw new UsageError(alreadyThere(taken[0]) + (settings.marksEmptyFiles ? ' --resume keeps it.' : ''));
    }
    try {
      mkdirSync(root, { recursive: true });
      accessSync(root, constants.W_OK);
    } catch (error) {
      throw new UsageError(`Cannot write into --output-dir (${messageOf(error)}).`);
    }
  }

  /** In the order of the formats. */
  private pathsOf(index: number): string[] {
    const stem = this.stems[index];
    return this.settings.formats.map((format) => join(this.root, withExtension(stem, formatOf(format).extension)));
  }

  /** The files that are still to be written. `--resume` keeps existing ones, which may have been corrected by hand. */
  duePathsOf(index: number): string[] {
    return this.pathsOf(index).filter((path) => this.settings.existing !== 'keep' || !isFinished(path));
  }

  async clearLeftovers(): Promise<void> {
    for (const folder of new Set(this.stems.map(dirname))) await clearPartialFiles(join(this.root, folder));
  }

  async write(index: number, files: OutputFiles): Promise<void> {
    const { existing } = this.settings;
    const [paths, duePaths] = [this.pathsOf(index), this.duePathsOf(index)];
    for (const [formatIndex, contents] of files.entries()) {
      const path = paths[formatIndex];
      if (contents === undefined || !duePaths.includes(path)) continue;
      if (existing === 'refuse' && entryAt(path)) throw new Error(alreadyThere(path));
      await this.writeFile(path, contents).catch((cause: unknown) => {
        const message = `Cannot write ${nameOf(path)}: ${systemReasonOf(cause)}.`;
        const isDiskUnusable = diskFailure(cause) !== cause || (cause as NodeJS.ErrnoException).code === 'EROFS';
        throw new (isDiskUnusable ? OutputDiskError : Error)(message, { cause });
      });
    }
  }

  private async writeFile(path: string, contents: Written['contents']): Promise<void> {
    await mkdir(bytesOf(dirname(path)), { recursive: true });
    const mark = bytesOf(emptyMarkOf(path));
    if (contents.length > 0) await rm(mark, { force: true });
    else if (this.settings.marksEmptyFiles) await writeFile(mark, '');
    await writeWhole(path, (partialPath) => writeFile(bytesOf(partialPath), contents));
  }
}

export function alreadyThere(path: string): string {
  return `${nameOf(path)} exists. Add --overwrite to replace it.`;
}

/** Equal for two paths that lead to one file or folder, and undefined when there is none. */
export function identityOf(path: string): string | undefined {
  const entry = entryAt(path);
  return entry && `${entry.dev}:${entry.ino}`;
}

function refuseReplacingInputs(outputs: readonly string[], inputs: readonly string[]): void {
  if (outputs.length === 0) return;
  const identities = new Set(inputs.filter((path) => path !== STANDARD_INPUT).map(identityOf));
  const input = outputs.find((path) => identities.has(identityOf(path)));
  if (input !== undefined) {
    throw new UsageError(`${nameOf(input)} is an input, and would be replaced. Choose another --output-dir.`);
  }
}

/**
 * An empty file counts as finished only if it is marked. A power cut can leave a file empty, but so can a silent
 * recording, whose SRT has no cue.
 */
function isFinished(path: string): boolean {
  const entry = entryAt(path);
  return entry?.isFile() === true && (entry.size > 0 || entryAt(emptyMarkOf(path)) !== undefined);
}

function emptyMarkOf(path: string): string {
  return join(dirname(path), withExtension(`.${basename(path)}`, 'empty'));
}

function entryAt(path: string): BigIntStats | undefined {
  try {
    return statSync(bytesOf(path), { bigint: true, throwIfNoEntry: false });
  } catch {
    // The write will name the cause, and fail this file alone.
    return undefined;
  }
}
