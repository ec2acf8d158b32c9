import { z } from 'zod';
import { asksForAnalysis } from '../../pipeline/analysis/analysis.js';
import type { KnownSpeaker } from '../../pipeline/diarization/types.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import type { Upload } from '../../server/http/upload.js';
import type { OptionContext } from '../../service/options/declaration.js';
import { isUnset, modelChoiceOf, parseTaskOptions, type OptionSource } from '../../service/options/parse.js';
import { TASK_OPTIONS_SCHEMA } from '../../service/options/schemas.js';
import { letteredLabels } from './diarized.js';
import { blaming, refusal } from './errors.js';
import { REFERENCES, storeKnownSpeakers } from './known-speakers.js';

export const FILE_FIELD = 'file';

const FORMATS = ['json', 'text', 'srt', 'verbose_json', 'vtt', 'diarized_json'] as const;
const STREAMED_FORMATS: readonly string[] = ['json', 'text', 'diarized_json'];

/** More than the languages that Whisper knows. */
const MAX_LIST_ITEMS = 128;
/** Over twice what the longest list of terms needs. */
const MAX_LIST_CHARACTERS = 250_000;
/** Room for a model's path or URL. */
const MAX_NAME_CHARACTERS = 1024;

const text = z.string('takes one text');
export const NAME_FIELD = text.max(MAX_NAME_CHARACTERS, `takes names of up to ${MAX_NAME_CHARACTERS} characters`);
/** A list of one may come without the `[]` after its name. */
const listOf = <Item extends z.ZodType>(item: Item): z.ZodType<z.output<Item>[]> =>
  z.preprocess((value) => [value].flat(), z.array(item).max(MAX_LIST_ITEMS, `takes up to ${MAX_LIST_ITEMS} items`));
export const LANGUAGES_FIELD = listOf(NAME_FIELD);

const fieldsSchema = z.object({
  model: NAME_FIELD.optional(),
  prompt: text.optional().describe('Text that the speech is taken to follow.'),
  languages: LANGUAGES_FIELD.optional().describe('A list of one counts as `language`. With more, it is detected.'),
  response_format: z.enum(FORMATS, `takes one of ${FORMATS.join(', ')}`).default('json'),
  temperature: z.coerce
    .number('takes a number from 0 to 1')
    .min(0)
    .max(1)
    .optional()
    .describe('Has no effect: decoding is never random.'),
  timestamp_granularities: listOf(z.enum(['word', 'segment'], 'takes word, segment or both'))
    .default(['segment'])
    .describe('What `verbose_json` lists.'),
  include: listOf(z.enum(['logprobs'], 'takes only logprobs'))
    .default([])
    .describe("`logprobs` adds each word's to `json`, and to a stream of `json` or `text`."),
  known_speaker_names: listOf(text).default([]).describe('Up to 4 names, one for each reference. Implies `diarise`.'),
  known_speaker_references: listOf(text)
    .default([])
    .describe('For each name, 2 to 10 s of that voice alone, as a base64 data URL of up to 5 MB.'),
  stream: z
    .stringbool('takes true or false')
    .default(false)
    .describe(
      '`true` sends the text as server-sent events. Formats other than `json`, `text` and `diarized_json` ignore it.',
    ),
});

/** The whole form. `mode` is left out, since there is one way to reply. */
export const formSchema = z.object({
  [FILE_FIELD]: z.file().describe('Audio or video.'),
  ...fieldsSchema.shape,
  ...TASK_OPTIONS_SCHEMA.omit({ mode: true }).shape,
});

export interface AudioRequest {
  mediaPath: string;
  options: RecognitionOptions;
  knownSpeakers?: KnownSpeaker[];
  format: (typeof FORMATS)[number];
  granularities: readonly ('word' | 'segment')[];
  isStreamed: boolean;
  includesLogprobs: boolean;
}

/** `folder` is the request's scratch folder. */
export async function readAudioRequest(
  { fields, filePath, label, ignoredFiles }: Upload,
  offer: OptionContext,
  folder: string,
): Promise<AudioRequest> {
  const given = Object.fromEntries(Object.entries(fields).filter(([, value]) => !isUnset(value)));
  if (filePath === undefined) {
    throw refusal(FILE_FIELD, 'must be a file that is not empty, as from curl -F file=@speech.wav');
  }
  // An ignored `redact` part would leave the recording unredacted.
  if (ignoredFiles.length > 0) throw refusal(ignoredFiles[0].replace(/\[\]$/, ''), 'came as a file. Send it as text');
  for (const [field, value] of Object.entries(given)) requireShortList(field, value);

  const { data, error } = fieldsSchema.safeParse(given);
  if (error) throw refusal(String(error.issues[0].path[0]), error.issues[0].message);
  const { prompt, languages, response_format: format, timestamp_granularities: granularities } = data;
  // OpenAI has the other formats from whisper-1 alone, which ignores `stream`.
  const isStreamed = data.stream && STREAMED_FORMATS.includes(format);
  const { context } = modelChoiceOf([given], offer);
  for (const language of languages ?? []) checkOption('languages', { language }, context);
  for (const [name, value] of Object.entries(given)) checkOption(name, { [name]: value }, context);
  const listed = { language: languageAmong(languages) };
  const options = { ...parseTaskOptions([given, listed], offer), prompt, label };
  if (asksForAnalysis(options) && !isStreamed && !format.endsWith('json')) {
    throw refusal('response_format', 'must be one of the JSON formats, since no other has a place for an analysis');
  }

  const knownSpeakers = await storeKnownSpeakers(data.known_speaker_names, data.known_speaker_references, folder);
  const names = knownSpeakers.map(({ name }) => name);
  if (format === 'diarized_json' || names.length > 0) {
    if (options.diarise === false) throw refusal('diarise', 'cannot be false with diarized_json or known speakers');
    options.diarise = true;
  }
  if (format === 'diarized_json') options.speakers = letteredLabels(options.speakers ?? [], names);
  const includesLogprobs = data.include.includes('logprobs') && format !== 'diarized_json';
  return { mediaPath: filePath, options, knownSpeakers, format, granularities, isStreamed, includesLogprobs };
}

/** The option `language` for OpenAI's list of likely ones. */
export function languageAmong(languages?: readonly string[] | null): string | undefined {
  return languages && languages.length > 1 ? 'auto' : languages?.at(0);
}

/**
 * Bounds a list's size early. An option's parser normalises all items before it checks their length, which is slow on
 * megabytes.
 */
export function requireShortList(field: string, value: unknown): void {
  if (!Array.isArray(value) || field === REFERENCES.name) return;
  const characters = value.reduce((sum: number, item) => sum + (typeof item === 'string' ? item.length : 0), 0);
  if (characters > MAX_LIST_CHARACTERS)
    throw refusal(field, `takes up to ${MAX_LIST_CHARACTERS} characters in all its items`);
}

/** Reads one field by itself, so that an error can say which was at fault. */
function checkOption(field: string, source: OptionSource, { languages }: OptionContext): void {
  blaming(field, () => parseTaskOptions([source], { languages }));
}
