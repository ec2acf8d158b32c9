import { parse } from 'node:path';
import type { Command } from 'commander';
import { type FormatName, formatOf } from '../formats/table.js';
import { type Found, namedInput } from './batch/folders.js';
import { type OutputFiles, OutputFolder } from './batch/output-folder.js';
import { UsageError } from './exit.js';
import { nameOf, STANDARD_INPUT } from './media-input.js';
import { printable } from './status-line.js';

export interface OutputFlags {
  outputDir?: string;
  overwrite?: boolean;
  resume?: boolean;
}

/** Takes each input's files once, in any order of inputs, and in the order of the formats. A failed input has none. */
export type Output = (index: number, files: OutputFiles) => Promise<void>;

export function addOutputFlags(command: Command): Command {
  return command
    .option('-o, --output-dir <folder>', 'write files here, instead of printing')
    .option('--overwrite', 'replace output files that are already there');
}

export function stemOf(input: string): string {
  return input === STANDARD_INPUT ? 'stdin' : parse(nameOf(input)).name;
}

/** For a command that takes no folders. Others use `Batch`. */
export function planOutput(paths: readonly string[], formats: readonly FormatName[], flags: OutputFlags): Output {
  return planOutputsOf({ inputs: paths.map(namedInput), hasFolders: false }, formats, flags).output;
}

/** Checks up front for anything that would lose a transcript after the work was done. */
export function planOutputsOf(
  { inputs, hasFolders }: Pick<Found, 'inputs' | 'hasFolders'>,
  formats: readonly FormatName[],
  { outputDir, overwrite, resume }: OutputFlags,
  alsoRead: readonly string[] = [],
): { output: Output; folder?: OutputFolder } {
  const paths = inputs.map(({ path }) => path);
  if ([...paths, ...alsoRead].filter((path) => path === STANDARD_INPUT).length > 1) {
    throw new UsageError('Standard input can be read only once.');
  }
  if (resume && overwrite) throw new UsageError('--resume keeps files, and --overwrite replaces them. Choose one.');
  if (outputDir === undefined) {
    if (resume) throw new UsageError('--resume needs --output-dir.');
    const isSeveral = hasFolders || paths.length > 1;
    requirePrintable(isSeveral, formats);
    return { output: printInOrder(paths, isSeveral) };
  }
  const existing = resume ? 'keep' : overwrite ? 'replace' : 'refuse';
  const marksEmptyFiles = hasFolders || resume === true;
  const folder = new OutputFolder(outputDir, inputs, { formats, existing, marksEmptyFiles, alsoRead });
  return { output: (index, files) => folder.write(index, files), folder };
}

function requirePrintable(isSeveral: boolean, formats: readonly FormatName[]): void {
  const other = formats.find((format) => format !== 'text');
  if (isSeveral && other) throw new UsageError(`Several files in ${other} need --output-dir.`);
  const binary = formats.find((format) => formatOf(format).isBinary);
  if (binary && formats.length > 1) throw new UsageError(`${binary} beside other formats needs --output-dir.`);
  if (binary && process.stdout.isTTY) {
    throw new UsageError(
      `${binary} cannot be shown on a terminal. Add --output-dir, or redirect the output to a file.`,
    );
  }
}

function printInOrder(paths: readonly string[], hasHeadings: boolean): Output {
  const waiting = new Map<number, OutputFiles>();
  let next = 0;
  return (index, files) => {
    if (index >= next && !waiting.has(index)) waiting.set(index, files);
    for (; waiting.has(next); waiting.delete(next++)) {
      for (const contents of waiting.get(next) ?? []) {
        if (contents === undefined) continue;
        if (hasHeadings) process.stdout.write(`==> ${printable(nameOf(paths[next]))} <==\n`);
        process.stdout.write(contents);
      }
    }
    return Promise.resolve();
  };
}
