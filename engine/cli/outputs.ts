import { randomUUID } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';
import { messageOf } from '../base/errors.js';
import { UsageError } from './exit.js';
import type { OutputFormat } from './flags.js';
import { nameOf, STANDARD_INPUT } from './media-input.js';
import { printable } from './status-line.js';

export interface OutputFlags {
  format: OutputFormat;
  outputDir?: string;
  overwrite?: boolean;
}

/** Takes each input's contents once, in any order. Undefined stands for an input that failed. */
export type Output = (index: number, contents: string | undefined) => void;

/** Refuses now whatever would otherwise lose a transcript after the work was done. */
export function planOutput(inputs: readonly string[], { format, outputDir, overwrite = false }: OutputFlags): Output {
  if (inputs.filter((input) => input === STANDARD_INPUT).length > 1) {
    throw new UsageError('Standard input can be read only once.');
  }
  if (outputDir === undefined) {
    if (inputs.length > 1 && format !== 'text') throw new UsageError(`Several files in ${format} need --output-dir.`);
    return printInOrder(inputs);
  }

  const extension = format === 'text' ? 'txt' : format;
  const stems = inputs.map((input) => (input === STANDARD_INPUT ? 'stdin' : parse(input).name));
  const paths = stems.map((stem) => join(outputDir, `${stem}.${extension}`));
  refuseClashes(inputs, paths);
  const taken = overwrite ? undefined : paths.find((path) => existsSync(path));
  if (taken !== undefined) throw new UsageError(alreadyThere(taken));
  try {
    mkdirSync(outputDir, { recursive: true });
    accessSync(outputDir, constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write into --output-dir (${messageOf(error)}).`);
  }
  return (index, contents) => {
    if (contents !== undefined) writeWhole(paths[index], contents, overwrite);
  };
}

function printInOrder(inputs: readonly string[]): Output {
  const waiting = new Map<number, string | undefined>();
  let next = 0;
  return (index, contents) => {
    waiting.set(index, contents);
    for (; waiting.has(next); waiting.delete(next++)) {
      const heading = inputs.length > 1 ? `==> ${printable(nameOf(inputs[next]))} <==\n` : '';
      const text = waiting.get(next);
      if (text !== undefined) process.stdout.write(heading + text);
    }
  };
}

function refuseClashes(inputs: readonly string[], paths: readonly string[]): void {
  const owners = new Map<string, string>();
  for (const [index, path] of paths.entries()) {
    // The usual file systems of macOS and Windows take these for one name.
    const key = path.normalize().toLowerCase();
    const owner = owners.get(key);
    if (owner !== undefined) {
      throw new UsageError(
        `${owner} and ${inputs[index]} would both be written to ${path}. Give them separate runs and folders.`,
      );
    }
    owners.set(key, inputs[index]);
  }
}

/** Synchronous, so that an interruption finds the file either whole or absent. */
function writeWhole(path: string, contents: string, overwrite: boolean): void {
  if (!overwrite && existsSync(path)) throw new Error(alreadyThere(path));
  const partialPath = join(dirname(path), `.${randomUUID()}.partial`);
  try {
    writeFileSync(partialPath, contents);
    renameSync(partialPath, path);
  } finally {
    rmSync(partialPath, { force: true });
  }
}

export function alreadyThere(path: string): string {
  return `${path} exists. Add --overwrite to replace it.`;
}
