import type { Command } from 'commander';
import { BYTES_PER_MB } from '../base/units.js';
import { readTextFile } from '../formats/read/saved-text.js';
import type { OptionKind } from '../service/options/declaration.js';
import { splitTypedList } from '../service/options/typed-list.js';
import { UsageError } from './exit.js';

/** Room for the longest list in UTF-16. */
const MAX_FILE_BYTES = BYTES_PER_MB;

/**
 * Adds a repeatable flag for a list or for pairs. For free text it also adds `--NAME-file`. The usual `@file` syntax
 * would mistake a value such as `@handle` for a path.
 */
export function addListFlags(
  command: Command,
  { name, flag, kind, help }: { name: string; flag: string; kind: OptionKind; help: string },
): void {
  const collect = (text: string, earlier: string[] = []): string[] => [...earlier, text];
  command.option(`--${flag} <${kind.type}>`, help, collect);
  if (!('choices' in kind)) command.option(`--${flag}-file <file>`, `A saved file of --${flag}.`, collect);

  command.hook('preAction', async () => {
    const [typed, paths] = [name, `${name}File`].map((key) => (command.getOptionValue(key) ?? []) as string[]);
    const texts = [...typed];
    for (const path of paths) {
      const subject = `The file ${JSON.stringify(path)} of --${flag}-file`;
      const text = await readTextFile(path, MAX_FILE_BYTES, subject);
      if (text.trim() === '') throw new UsageError(`${subject} is empty.`);
      texts.push(text);
    }
    if (texts.length === 0) return;
    const joined = kind.type === 'pairs' ? texts : texts.flatMap(splitTypedList);
    command.setOptionValue(name, texts.length === 1 ? texts[0] : joined);
  });
}
