import { z } from 'zod';
import { quote } from '../../base/quote.js';
import { MODEL_HELP } from '../../service/options/model.js';
import { isUnset } from '../../service/options/parse.js';
import { TASK_OPTIONS } from '../../service/options/table.js';
import { readReplacements } from '../../service/options/typed-pairs.js';
import { readBoolean, readChoice, readChoices, readList, type Refuse } from '../../service/options/values.js';
import { SUMMARY_LENGTHS } from '../../text/analysis.js';
import { PROFANITY_CHOICES } from '../../text/profanity/masking.js';
import { REDACTION_KINDS } from '../../text/redaction/kinds.js';
import { refusal } from './errors.js';
import { SUMMARY_TYPES, TASKS } from './plan.js';

const MAX_LABEL_CHARACTERS = 256;
/** Blank ones count, and so does each spelling of a name. */
const MAX_PARAMETERS = 100;
/** What servers commonly take in a request's first line. */
const MAX_URL_CHARACTERS = 8192;

/** Reads one value. A list may come as an array, or as text with commas. */
type Read<Value> = (value: unknown, refuse: Refuse) => Value;

export interface Parameter<Value = unknown> {
  read: Read<Value>;
  description: string;
}

export type Table = Record<string, Parameter>;
export type Given<Parameters extends Table> = { [Name in keyof Parameters]?: ReturnType<Parameters[Name]['read']> };

const parameter = <Value>(read: Read<Value>, description: string): Parameter<Value> => ({ read, description });

function oneOf<const Choice extends string>(...choices: Choice[]): Read<Choice> {
  return (value, refuse) => readChoice(value, choices, (takes) => refuse(takes, `${quote(value)} is not served`));
}

function readLabel(value: unknown, refuse: Refuse): string {
  const isLabel = typeof value === 'string' && value.length <= MAX_LABEL_CHARACTERS && !/\p{Cc}/u.test(value);
  return isLabel ? value.trim() : refuse(`one line of up to ${MAX_LABEL_CHARACTERS} characters`);
}

function readUrl(value: unknown, refuse: Refuse): URL {
  const isUrl = typeof value === 'string' && value.length <= MAX_URL_CHARACTERS && URL.canParse(value.trim());
  // Its query may be signed, and messages are logged.
  return isUrl ? new URL(value.trim()) : refuse(`a whole URL of up to ${MAX_URL_CHARACTERS} characters`, 'is no URL');
}

function readLengths(value: unknown, refuse: Refuse): number[] | undefined {
  const lengths = Array.from({ length: SUMMARY_LENGTHS.max }, (_, index) => String(index + 1));
  return readChoices(value, lengths, refuse)?.map(Number).sort();
}

const LABEL = { display_name: parameter(readLabel, 'A label for the job.') };
const DELIVERY = {
  webhook: parameter(readUrl, 'Is posted the result.'),
  ephemeral_data: parameter(readBoolean, 'Keeps no result, and erases the job once its webhook has been accepted.'),
};
export const AUDIO = {
  ...LABEL,
  url: parameter(readUrl, 'Where to fetch the audio.'),
  url_type: parameter(oneOf('audio_url'), 'Only `audio_url`.'),
  source_lang: parameter(readLabel, 'The spoken language. Detected when absent.'),
  model: parameter((value) => value, MODEL_HELP),
};
export const TAGS = {
  tags: parameter(
    (value, refuse) => readList(value, { maxItems: 64, maxCharacters: 100 }, refuse),
    'With commas between.',
  ),
};
export const TRANSCRIBE = {
  ...AUDIO,
  ...DELIVERY,
  diarization: parameter(readBoolean, 'Tells speakers apart. True by default.'),
  dual_channel: parameter(readBoolean, 'Takes each channel for one speaker.'),
  vocab: parameter((value) => value, 'Names and jargon, with commas between.'),
  replacements: parameter(readReplacements, TASK_OPTIONS.replacements.description),
  profanity: parameter(
    (value, refuse) => readChoice(value, PROFANITY_CHOICES, refuse),
    TASK_OPTIONS.profanity.description,
  ),
  redact_text: parameter(readBoolean, 'Replaces what is sensitive with `REDACTED`.'),
  redact_audio: parameter(readBoolean, 'The same, and gives a link to the audio with those words silenced.'),
  sensitive_data_types: parameter(
    (value, refuse) => readChoices(value, REDACTION_KINDS, refuse),
    `Any of ${REDACTION_KINDS.join(', ')}. By default all but number.`,
  ),
};
export const CLASSIFY = {
  ...AUDIO,
  tasks: parameter((value, refuse) => readChoices(value, TASKS, refuse), `Any of ${TASKS.join(', ')}.`),
};
export const TRANSLATE = {
  ...AUDIO,
  target_lang: parameter(oneOf('en'), 'Only `en`.'),
  split_long_utterances: parameter(readBoolean, 'Has no effect: they are always split.'),
};
export const SUMMARIZE = {
  ...TRANSLATE,
  summary_type: parameter(oneOf(...SUMMARY_TYPES), `One of ${SUMMARY_TYPES.join(', ')}.`),
  summary_lens: parameter(readLengths, 'Lengths from 1, the shortest, to 5, with commas between. 3 by default.'),
};

/** The parameters of the single-stage routes, outside a pipeline. */
export const CLASSIFY_ALONE = { ...CLASSIFY, ...DELIVERY, ...TAGS };
export const TRANSCRIBE_ALONE = { ...TRANSCRIBE, ...TAGS };
export const SUMMARIZE_ALONE = {
  ...LABEL,
  ...DELIVERY,
  ...TAGS,
  only_api: parameter(readBoolean, 'Has no effect: there is no dashboard to show a job on.'),
  source_lang: AUDIO.source_lang,
  model: AUDIO.model,
  target_lang: SUMMARIZE.target_lang,
  split_long_utterances: SUMMARIZE.split_long_utterances,
  summary_type: SUMMARIZE.summary_type,
  summary_lens: SUMMARIZE.summary_lens,
  source: parameter(
    oneOf('generic', 'vtt', 'audio', 'signed_url', 'wordcab_transcript'),
    'One of generic (the default), vtt, audio, signed_url, wordcab_transcript.',
  ),
  signed_url: parameter(readUrl, 'With the source `signed_url`, where to fetch the audio.'),
  transcript_id: parameter(readLabel, 'With the source `wordcab_transcript`.'),
  pipeline: parameter((value, refuse) => readChoices(value, ['transcribe', 'summarize'], refuse), 'Has no effect.'),
};

/** A parameter that is not in the table is refused, since an ignored one could have asked for redaction. */
export function readParameters<Parameters extends Table>(
  table: Parameters,
  values: unknown,
  stage?: string,
): Given<Parameters> {
  if (typeof values !== 'object' || values === null || Array.isArray(values))
    throw refusal(`The stage ${stage} must be an object.`);
  const owner = stage ? `The stage ${stage}` : 'This route';
  if (Object.keys(values).length > MAX_PARAMETERS) throw refusal(`${owner} takes up to ${MAX_PARAMETERS} parameters.`);
  const given: Record<string, unknown> = {};
  for (const [typed, value] of Object.entries(values)) {
    const name = typed.trim().toLowerCase();
    if (isUnset(value)) continue;
    if (!Object.hasOwn(table, name)) {
      throw refusal(
        `The parameter ${quote(typed)} is not served. ${owner} takes ${Object.keys(table).join(', ') || 'none'}.`,
      );
    }
    given[name] = table[name].read(value, refuserOf(name, value));
  }
  return given as Given<Parameters>;
}

export function refuserOf(name: string, value: unknown): Refuse {
  return (takes, fault = `cannot be ${quote(value)}`) => {
    throw refusal(`The parameter ${name} ${fault}. It takes ${takes}.`);
  };
}

/** For the OpenAPI document. */
export function schemaOf(table: Table): z.ZodObject {
  const typeOf = ({ read }: Parameter): z.ZodType => (read === readBoolean ? z.boolean() : z.string());
  return z.object(
    Object.fromEntries(
      Object.entries(table).map(([name, each]) => [name, typeOf(each).optional().describe(each.description)]),
    ),
  );
}
