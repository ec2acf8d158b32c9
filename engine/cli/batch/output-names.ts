import { createHash } from 'node:crypto';
import { basename, dirname, extname, join, sep } from 'node:path';
import { UsageError } from '../exit.js';
import { bytesOf } from '../raw-names.js';
import type { Input } from './folders.js';

/** The limit of the usual file systems. */
const MAX_NAME_BYTES = 255;
const TAG_DIGITS = 8;

/**
 * Each input's path in the output folder, without the format's extension: `a` for `a.wav`, `a.wav` beside `a.mp3`, and
 * `a.wav~1f0c93d2` beside `A.wav`. All files in a clash get the longer name, so that no name depends on the order of
 * the inputs, and a file that is added later never inherits another's transcript.
 */
export function outputStemsOf(inputs: readonly Input[]): string[] {
  refuseInseparable(inputs);
  const stemCounts = countsOf(inputs.map(({ treePath }) => withoutExtension(treePath)));
  const nameCounts = countsOf(inputs.map(({ treePath }) => treePath));
  return inputs.map(({ treePath, isNamed }) => {
    const stem = withoutExtension(treePath);
    // The stem of `a.wav.flac` would clash with a file named `a.wav`.
    const isAnothersName = !isNamed && stem !== treePath && nameCounts.has(folded(stem));
    if (stemCounts.get(folded(stem)) === 1 && !isAnothersName) return stem;
    const key = folded(treePath);
    return nameCounts.get(key) === 1 && !stemCounts.has(key) ? treePath : `${treePath}${tagOf(treePath)}`;
  });
}

/** A name that the extension would make too long is cut, and tagged. */
export function withExtension(stem: string, extension: string): string {
  const name = basename(stem);
  if (bytesOf(`${name}.${extension}`).length <= MAX_NAME_BYTES) return `${stem}.${extension}`;
  const ending = `${tagOf(stem)}.${extension}`;
  const characters = [...name];
  while (bytesOf(characters.join('') + ending).length > MAX_NAME_BYTES) characters.pop();
  return join(dirname(stem), characters.join('') + ending);
}

/**
 * Refuses inputs whose outputs cannot be given different names: files named on the command line with the same stem, and
 * files of different folders with the same mirrored path.
 */
function refuseInseparable(inputs: readonly Input[]): void {
  const owners = new Map<string, string>();
  for (const { path, treePath, isNamed } of inputs) {
    const stem = withoutExtension(treePath);
    const key = isNamed ? folded(stem) : `/${treePath}`;
    const owner = owners.get(key);
    if (owner !== undefined) {
      throw new UsageError(
        `${owner} and ${path} would both be written as ${stem}. Name a folder above both, or give them separate runs and folders.`,
      );
    }
    owners.set(key, path);
  }
}

function withoutExtension(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}

/** The usual file systems of macOS and Windows ignore case, and those of macOS also how accents are encoded. */
function folded(path: string): string {
  return path.toUpperCase().toLowerCase().normalize();
}

function countsOf(paths: readonly string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const key of paths.map(folded)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return counts;
}

function tagOf(path: string): string {
  const hash = createHash('sha256').update(bytesOf(path.replaceAll(sep, '/')));
  return `~${hash.digest('hex').slice(0, TAG_DIGITS)}`;
}
