import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { quote } from '../../base/quote.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import type { OptionContext } from '../../service/options/declaration.js';
import { findLanguage, scriptOptionOf } from '../../service/options/language.js';
import { chooseModel, MODEL_FIELD } from '../../service/options/model.js';
import { PROFANITY_FIELD, REDACT_FIELD, REDACT_TERMS_FIELD, wordingOf } from '../../service/options/wording-fields.js';
import type { Command } from '../../text/dictation/commands.js';
import { parseAudioFormat } from './audio-format.js';
import { COMMANDS, SAYABLE } from './commands.js';
import { FORMATTING, formattingStyleOf } from './formatting.js';
import type { TextStyle } from './typesetter.js';

/** Corti's own limits. */
const MAX_TERMS = 1000;
const MAX_KEYTERM_CHARACTERS = 50;
/** Room for a paragraph of standard text. */
const MAX_REPLACEMENT_CHARACTERS = 2000;
/** Shorter for a stored transcript, whose replacements are applied again at every read. */
const MAX_STORED_REPLACEMENT_CHARACTERS = 200;
/** Several times the longest valid type. Node's MIME parser takes quadratic time on a run of spaces. */
const MAX_MEDIA_TYPE_CHARACTERS = 256;

const KEYTERM = z.strictObject({ term: SAYABLE.max(MAX_KEYTERM_CHARACTERS) });
export const KEYTERMS = z.strictObject({ terms: z.array(KEYTERM).max(MAX_TERMS).nullish() }).nullish();
export const AUDIO_FORMAT = z.string().max(MAX_MEDIA_TYPE_CHARACTERS).nullish();
export const AUDIO_EVENTS = z.strictObject({ enabled: z.literal(false, 'Only false is supported') }).nullish();
const REPLACEMENT = z.strictObject({ find: SAYABLE, replace: z.string().max(MAX_REPLACEMENT_CHARACTERS) });
export const STORED_REPLACEMENTS = z
  .array(REPLACEMENT.extend({ replace: z.string().max(MAX_STORED_REPLACEMENT_CHARACTERS) }))
  .max(MAX_TERMS)
  .nullish();
const SWITCH = z.boolean().nullish().transform(Boolean);

export const CONFIGURATION = z.strictObject({
  primaryLanguage: z.string(),
  model: MODEL_FIELD,
  profanity: PROFANITY_FIELD,
  redact: REDACT_FIELD,
  redactTerms: REDACT_TERMS_FIELD,
  interimResults: SWITCH,
  spokenPunctuation: SWITCH,
  automaticPunctuation: z.boolean().nullish(),
  commands: COMMANDS.nullish(),
  formatting: FORMATTING.nullish(),
  audioFormat: AUDIO_FORMAT,
  audioEvents: AUDIO_EVENTS,
  keyterms: KEYTERMS,
  replacements: z.array(REPLACEMENT).max(MAX_TERMS).nullish(),
});

export interface Configuration {
  options: LiveOptions;
  interimResults: boolean;
  style: TextStyle;
  commands: Command[];
}

/** Throws `bad_option`, naming the field, for anything that would not be honoured. */
export function parseConfiguration(sent: unknown, offer: OptionContext): Configuration {
  const data = readSettings(CONFIGURATION, sent);
  const { primaryLanguage, interimResults, spokenPunctuation, automaticPunctuation, formatting, audioFormat } = data;
  const spoken = speechOptionsOf(primaryLanguage, data.model, offer);
  const isEnglish = spoken.language === 'en';
  if (!isEnglish) {
    const [formattingField] = Object.entries(formatting ?? {}).find(([, value]) => value !== null) ?? [];
    if (formattingField) deny(`formatting.${formattingField} works only in English.`);
  }
  const punctuation = punctuationOf(spoken.language, spokenPunctuation, automaticPunctuation === true);

  return {
    options: {
      ...spoken,
      ...wordingOf({ profanity: data.profanity, redact: data.redact, redactTerms: data.redactTerms }, spoken.language),
      keywords: data.keyterms?.terms?.map(({ term }) => term),
      ...(punctuation === 'spoken' && { expectsSpokenMarks: true }),
      format: parseAudioFormat(audioFormat ?? 'audio/webm'),
    },
    interimResults,
    style: {
      punctuation,
      isUncased: automaticPunctuation === false,
      replacements: data.replacements ?? [],
      formatting: isEnglish ? formattingStyleOf(formatting ?? {}, primaryLanguage) : undefined,
    },
    commands: data.commands ?? [],
  };
}

/** The names of marks are known only in English. Elsewhere, whoever asks for spoken marks gets the model's own. */
export function punctuationOf(
  language: string | undefined,
  isSpoken: boolean,
  isAutomatic: boolean,
): TextStyle['punctuation'] {
  if (isSpoken && language === 'en') return 'spoken';
  return isSpoken || isAutomatic ? 'automatic' : 'none';
}

export function readSettings<Settings>(schema: z.ZodType<Settings>, sent: unknown): Settings {
  const result = schema.safeParse(sent);
  return result.success ? result.data : deny(reasonOf(result.error.issues[0]));
}

/** The language must be one that the chosen model knows. */
export function speechOptionsOf(
  primaryLanguage: string,
  typedModel: unknown,
  offer: OptionContext,
): Pick<LiveOptions, 'model' | 'language' | 'chineseScript'> {
  const { model, context } = chooseModel(typedModel, offer);
  const { languages } = context;
  const language =
    findLanguage(primaryLanguage, languages) ??
    deny(`primaryLanguage cannot be ${quote(primaryLanguage)}. The model knows ${languages.toSorted().join(' ')}.`);
  return { model, language, ...scriptOptionOf(primaryLanguage, language) };
}

function reasonOf(issue: z.core.$ZodIssue): string {
  const field = z.core.toDotPath(issue.path) || 'configuration';
  return issue.code === 'unrecognized_keys'
    ? `${field} has the unsupported field ${quote(issue.keys[0])}.`
    : `${field}: ${issue.message}.`;
}

export function deny(reason: string): never {
  throw new ChunkscribeError('bad_option', reason);
}
