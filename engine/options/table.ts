import { asksForDetection, findLanguage } from './language.js';

/** What a value is checked against. */
export interface OptionContext {
  /** Whisper's codes for the languages that the loaded model knows. */
  languages: readonly string[];
}

const REPLY_MODES = ['auto', 'sync', 'async'] as const;

/** What the user may ask of one transcription, whichever way it arrives. */
export interface TaskOptions {
  /** Whisper's code. Detected when absent. */
  language?: string;
  /** How the transcript comes back, where a protocol has a choice. `auto` when absent. */
  mode?: (typeof REPLY_MODES)[number];
}

/** The shape of an option's value, from which a flag or a form's control is made. `parse` alone judges a value. */
export type OptionKind =
  | { type: 'text' }
  | { type: 'boolean' }
  /** Texts with commas between. */
  | { type: 'list' }
  | { type: 'choice'; choices: readonly string[] };

export interface OptionDeclaration<Value> {
  kind: OptionKind;
  /** Other names for it, in falling order of precedence. */
  aliases: readonly string[];
  description: string;
  /** Never sees an empty value. Calls `refuse` with what the option takes when the value is not that. */
  parse: (value: unknown, context: OptionContext, refuse: (takes: string) => never) => Value;
}

/** Every task option under its name. Whatever reads or lists options works from this table. */
export const TASK_OPTIONS: { [Name in keyof Required<TaskOptions>]: OptionDeclaration<TaskOptions[Name]> } = {
  language: {
    kind: { type: 'text' },
    aliases: ['languageCode'],
    description:
      'The spoken language, as a code (`en`, `pt-BR`) or a name (`English`). `auto`, the default, detects it.',
    parse(value, { languages }, refuse): string | undefined {
      const takes = `"auto", or the code or name of a language that the model knows (${languages.toSorted().join(' ')})`;
      if (typeof value !== 'string') return refuse(takes);
      return asksForDetection(value) ? undefined : (findLanguage(value, languages) ?? refuse(takes));
    },
  },
  mode: {
    kind: { type: 'choice', choices: REPLY_MODES },
    aliases: [],
    description:
      '`sync` answers with the transcript, and `async` posts it to the result webhook. `auto`, the default, chooses.',
    parse(value, _context, refuse): TaskOptions['mode'] {
      const typed = typeof value === 'string' ? value.trim().toLowerCase() : value;
      return REPLY_MODES.find((mode) => mode === typed) ?? refuse('"auto", "sync" or "async"');
    },
  },
};
