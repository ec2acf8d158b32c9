import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import { scriptOptionOf } from './language.js';
import { TASK_OPTIONS, type OptionContext, type TaskOptions } from './table.js';

export type OptionSource = Readonly<Record<string, unknown>>;

/** Takes each option from the first source that sets it. Other keys are ignored. */
export function parseTaskOptions(sources: readonly OptionSource[], context: OptionContext): TaskOptions {
  const settings = sources.map((source) =>
    Object.entries(source).filter(([, value]) => !isUnset(value) && !isEmptyList(value)),
  );
  const options: Record<string, unknown> = {};

  for (const [name, { aliases = [], isSecret, parse }] of Object.entries(TASK_OPTIONS)) {
    const setting = settings
      .flatMap((entries) => [name, ...aliases].map((wanted) => entries.find(([key]) => isSameName(key, wanted))))
      .find((entry) => entry !== undefined);
    if (!setting) continue;

    const [key, value] = setting;
    options[name] = parse(value, context, (takes) => {
      throw new ChunkscribeError(
        'bad_option',
        `The option ${quote(key)} cannot be ${isSecret ? 'what was given' : quote(value)}. It takes ${takes}.`,
      );
    });
    if (name === 'language') Object.assign(options, scriptOptionOf(value as string, options.language as string));
  }
  return options;
}

/** Forms and task editors send a field that was left blank as null or as empty text. */
export function isUnset(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}

/** `Language` and `language_code` would otherwise be ignored without a word. */
function isSameName(key: string, name: string): boolean {
  return key.replace(/[\s_-]/g, '').toLowerCase() === name.toLowerCase();
}
