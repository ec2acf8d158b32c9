import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import { findLanguage, scriptOptionOf } from '../../service/options/language.js';
import type { Command } from '../../text/dictation/commands.js';
import { parseAudioFormat } from './audio-format.js';
import { COMMANDS } from './commands.js';
import { FORMATTING, formattingStyleOf } from './formatting.js';
import type { TextStyle } from './typesetter.js';

const SWITCH = z.boolean().nullish().transform(Boolean);

const CONFIGURATION = z.strictObject({
  primaryLanguage: z.string(),
  interimResults: SWITCH,
  spokenPunctuation: SWITCH,
  automaticPunctuation: SWITCH,
  commands: COMMANDS.nullish(),
  formatting: FORMATTING.nullish(),
  audioFormat: z.string().nullish(),
});

export interface Configuration {
  options: LiveOptions;
  interimResults: boolean;
  style: TextStyle;
  commands: Command[];
}

/** Throws `bad_option`, naming the field, for anything that would not be honoured. */
export function parseConfiguration(sent: unknown, languages: readonly string[]): Configuration {
  const { data, error } = CONFIGURATION.safeParse(sent);
  if (error) deny(reasonOf(error.issues[0]));

  const { primaryLanguage, interimResults, spokenPunctuation, automaticPunctuation, formatting, audioFormat } = data;
  const language =
    findLanguage(primaryLanguage, languages) ??
    deny(`primaryLanguage cannot be ${quote(primaryLanguage)}. The model knows ${languages.toSorted().join(' ')}.`);
  const isEnglish = language === 'en';
  if (!isEnglish) {
    const [formattingField] = Object.entries(formatting ?? {}).find(([, value]) => value !== null) ?? [];
    if (spokenPunctuation) deny('spokenPunctuation works only in English.');
    if (formattingField) deny(`formatting.${formattingField} works only in English.`);
  }

  return {
    options: {
      language,
      ...scriptOptionOf(primaryLanguage, language),
      format: parseAudioFormat(audioFormat ?? 'audio/webm'),
    },
    interimResults,
    style: {
      automaticPunctuation,
      spokenPunctuation,
      formatting: isEnglish ? formattingStyleOf(formatting ?? {}, primaryLanguage) : undefined,
    },
    commands: data.commands ?? [],
  };
}

function reasonOf(issue: z.core.$ZodIssue): string {
  const field = z.core.toDotPath(issue.path) || 'configuration';
  return issue.code === 'unrecognized_keys'
    ? `${field} has the unsupported field ${quote(issue.keys[0])}.`
    : `${field}: ${issue.message}.`;
}

function deny(reason: string): never {
  throw new ChunkscribeError('bad_option', reason);
}
