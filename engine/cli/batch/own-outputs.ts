import { dirname, join } from 'node:path';
import { FORMAT_NAMES, type FormatName, formatOf } from '../../formats/table.js';
import { countSkipped, extensionOf, type Found, type Input } from './folders.js';
import { identityOf } from './output-folder.js';
import { outputStemsOf, withExtension } from './output-names.js';

/**
 * Drops earlier runs' outputs from the inputs, for a command that reads the formats that it writes. If the output
 * folder is inside an input folder, that is every transcript in it. If they are the same folder, it is the files to
 * which other inputs would be written.
 */
export function dropOwnOutputs(found: Found, outputDir: string, formats: readonly FormatName[]): void {
  const root = identityOf(outputDir);
  if (root === undefined) return;
  const isIn = ({ path, isNamed }: Input, names: readonly FormatName[]): boolean =>
    !isNamed && names.some((name) => formatOf(name).extension === extensionOf(path));
  function drop(isOwn: (input: Input) => boolean): void {
    found.inputs = found.inputs.filter((input) => {
      if (!isOwn(input)) return true;
      countSkipped(found, 'earlier output');
      return false;
    });
  }

  drop((input) => isIn(input, FORMAT_NAMES) && subfoldersAbove(input).some((folder) => identityOf(folder) === root));

  const sources = found.inputs.filter((input) => !isIn(input, formats));
  if (sources.length === found.inputs.length) return;
  const outputs = outputStemsOf(sources).flatMap((stem) =>
    formats.map((format) => identityOf(join(outputDir, withExtension(stem, formatOf(format).extension)))),
  );
  const written = new Set(outputs.filter((identity) => identity !== undefined));
  drop((input) => isIn(input, formats) && written.has(identityOf(input.path) ?? ''));
}

function subfoldersAbove({ path, treePath }: Input): string[] {
  const [folder, treeFolder] = [dirname(path), dirname(treePath)];
  return treeFolder === '.' ? [] : [folder, ...subfoldersAbove({ path: folder, treePath: treeFolder, isNamed: false })];
}
