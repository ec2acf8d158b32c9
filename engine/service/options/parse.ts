import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import { checkCaptionOptions } from '../../formats/captions/rules.js';
import type { FormatOptions } from '../../formats/document.js';
import type { ConversionOptions } from '../../pipeline/conversion/revise.js';
import { CONVERSION_OPTIONS } from './conversion-table.js';
import type { OptionContext, OptionDeclaration } from './declaration.js';
import { FORMAT_OPTIONS } from './format-table.js';
import { scriptOptionOf } from './language.js';
import { chooseModel, type ModelChoice } from './model.js';
import { TASK_OPTIONS, type TaskOptions } from './table.js';
import type { Refuse } from './values.js';

/** A longer key is no option's name, however it is spaced. */
const MAX_KEY_CHARACTERS = 200;

export type OptionSource = Readonly<Record<string, unknown>>;
type Setting = [key: string, value: unknown];
/** By normalised name (`plainNameOf`), the first key that sets it, with its value. */
type Settings = Map<string, Setting>;

/** Takes each option from the first source that sets it, else from the context's defaults. Other keys are ignored. */
export function parseTaskOptions(sources: readonly OptionSource[], offer: OptionContext): TaskOptions {
  const given = sources.map(settingsOf);
  const { context } = choiceAmong(given, offer);
  const settings = [...given, settingsOf({ language: context.defaultLanguage })];
  const options: Record<string, unknown> = {};

  for (const [name, { aliases = [], isSecret, parse }] of Object.entries(TASK_OPTIONS)) {
    const setting = settingAmong(settings, [name, ...aliases]);
    if (!setting) continue;

    const [key, value] = setting;
    options[name] = parse(
      value,
      name === 'model' ? offer : context,
      (takes, fault = `cannot be ${isSecret ? 'what was given' : quote(value)}`) => {
        throw settings.at(-1)?.get('language') === setting
          ? new ChunkscribeError('bad_setting', `ENGINE_LANGUAGE ${fault}. It takes ${takes}.`)
          : refusalOf(key, fault, takes);
      },
    );
    if (name === 'language') Object.assign(options, scriptOptionOf(value as string, options.language as string));
  }
  return options;
}

/** As `parseTaskOptions`, for how the transcript is written. */
export function parseFormatOptions(source: OptionSource): FormatOptions {
  const options = parseByTable<FormatOptions>(FORMAT_OPTIONS, source);
  checkCaptionOptions(options);
  return options;
}

/** As `parseTaskOptions`, for a transcript that was read from a file. */
export function parseConversionOptions(source: OptionSource): ConversionOptions {
  return parseByTable<ConversionOptions>(CONVERSION_OPTIONS, source);
}

/** For options that depend on no model. */
export function parseByTable<Options>(
  table: { [Name in keyof Required<Options>]: OptionDeclaration<Options[Name]> },
  source: OptionSource,
): Partial<Options> {
  const settings = [settingsOf(source)];
  const declarations: [string, OptionDeclaration<unknown>][] = Object.entries(table);
  const entries = declarations.flatMap(([name, { aliases = [], isSecret, parse }]) => {
    const [key, value] = settingAmong(settings, [name, ...aliases]) ?? [];
    if (key === undefined) return [];
    const refuse: Refuse = (takes, fault = `cannot be ${isSecret ? 'what was given' : quote(value)}`) => {
      throw refusalOf(key, fault, takes);
    };
    return [[name, parse(value, { languages: [] }, refuse)] as const];
  });
  return Object.fromEntries(entries) as Partial<Options>;
}

function settingAmong(settings: readonly Settings[], names: readonly string[]): Setting | undefined {
  return settings.flatMap((byName) => names.map((name) => byName.get(name.toLowerCase()))).find(Boolean);
}

function refusalOf(key: string, fault: string, takes: string): ChunkscribeError {
  return new ChunkscribeError('bad_option', `The option ${quote(key)} ${fault}. It takes ${takes}.`);
}

/** The model against which `parseTaskOptions` would check the other options. */
export function modelChoiceOf(sources: readonly OptionSource[], offer: OptionContext): ModelChoice {
  return choiceAmong(sources.map(settingsOf), offer);
}

function choiceAmong(settings: readonly Settings[], offer: OptionContext): ModelChoice {
  return chooseModel(settings.find((byName) => byName.has('model'))?.get('model')?.[1], offer);
}

function settingsOf(source: OptionSource): Settings {
  const entries = Object.entries(source).filter(([, value]) => !isUnset(value) && !isEmptyList(value));
  return new Map(entries.reverse().map((entry) => [plainNameOf(entry[0]), entry]));
}

/** Call it at start-up, so that a wrong ENGINE_LANGUAGE stops the engine and does not fail every task. */
export function requireUsableDefaults(context: OptionContext): void {
  parseTaskOptions([], context);
}

/** Checks the type for JavaScript callers. */
export function parsePrompt(value: unknown): string | undefined {
  if (isUnset(value)) return undefined;
  if (typeof value === 'string') return value;
  throw new ChunkscribeError('bad_option', `The option "prompt" cannot be ${quote(value)}. It takes text.`);
}

/** Forms and task editors send a field that was left blank as null or as empty text. */
export function isUnset(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

function isEmptyList(value: unknown): boolean {
  return Array.isArray(value) && value.length === 0;
}

/** Ignores case, spaces, dashes and underscores, so that `Language` and `language_code` are not silently skipped. */
export function isSameName(key: string, name: string): boolean {
  return plainNameOf(key) === name.toLowerCase();
}

export function plainNameOf(key: string): string {
  return key.length > MAX_KEY_CHARACTERS ? '' : key.replace(/[\s_-]/g, '').toLowerCase();
}
