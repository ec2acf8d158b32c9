import { z } from 'zod';
import { FieldError } from '../../../base/errors.js';
import { plainNameOf } from '../../../service/options/parse.js';
import { TASK_OPTIONS_SCHEMA } from '../../../service/options/schemas.js';
import { REDACT_FIELD } from '../../../service/options/wording-fields.js';
import { refusal } from '../errors.js';
import { LANGUAGES_FIELD, NAME_FIELD, requireShortList } from '../form.js';
import { BETA_REFUSAL, SPEECH_REFUSAL } from './refusals.js';

export const TRANSCRIPTION_PATH = 'session.audio.input.transcription';
export const LOGPROBS = 'item.input_audio_transcription.logprobs';
export const PCM_RATE_HZ = 24_000;
/** OpenAI's models that write while a turn is still open, and leave it to the client to end it. */
export const LIVE_MODELS: readonly unknown[] = ['gpt-live-transcribe', 'gpt-realtime-whisper'];
/** The task options that a live stream has, beside the model and the language. */
const OWN_OPTIONS = { keywords: true, replacements: true, profanity: true, redact: true, redactTerms: true } as const;
/** Only the beta had these at the top of a session. To ignore one would garble its audio. */
const BETA_FIELDS = ['input_audio_format', 'input_audio_transcription', 'turn_detection'];
/** OpenAI's own, for a silence and for the padding before speech. */
const MAX_WAIT_MS = 10_000;

const OBJECT = 'must be an object';
const waitError = `takes a number from 0 to ${MAX_WAIT_MS}`;
const waitMs = z.number(waitError).min(0, waitError).max(MAX_WAIT_MS, waitError).nullish();
const thresholdError = 'takes a number from 0 to 1';
const oneOf = <const Names extends readonly string[]>(...names: Names): z.ZodType<Names[number]> =>
  z.enum(names, `takes one of ${names.join(', ')}`);

const formatSchema = z.object(
  {
    type: oneOf('audio/pcm', 'audio/pcmu', 'audio/pcma').default('audio/pcm'),
    rate: z.number(`takes ${PCM_RATE_HZ}`).nullish(),
  },
  OBJECT,
);

/** `parseTaskOptions` alone judges the task options, and finds them however they are spelled. */
const transcriptionSchema = z.looseObject(
  {
    model: NAME_FIELD.nullish(),
    language: NAME_FIELD.nullish(),
    languages: LANGUAGES_FIELD.nullish(),
    prompt: z.string('takes one text').nullish(),
    delay: oneOf('minimal', 'low', 'medium', 'high', 'xhigh').nullish(),
  },
  OBJECT,
);

const turnDetectionSchema = z.object(
  {
    type: oneOf('server_vad', 'semantic_vad').default('server_vad'),
    threshold: z.number(thresholdError).min(0, thresholdError).max(1, thresholdError).nullish(),
    prefix_padding_ms: waitMs,
    silence_duration_ms: waitMs,
    eagerness: oneOf('low', 'medium', 'high', 'auto').nullish(),
  },
  OBJECT,
);

const inputSchema = z.looseObject(
  {
    format: formatSchema.nullish(),
    transcription: transcriptionSchema.nullish(),
    turn_detection: turnDetectionSchema.nullish(),
    noise_reduction: z.object({ type: oneOf('near_field', 'far_field').nullish() }, OBJECT).nullish(),
  },
  OBJECT,
);

const sessionSchema = z.looseObject(
  {
    type: z.literal('transcription', 'must be transcription').nullish(),
    include: z.array(oneOf(LOGPROBS), 'must be a list').max(1, 'takes one item').nullish(),
    audio: z.looseObject({ input: inputSchema.nullish() }, OBJECT).nullish(),
  },
  OBJECT,
);

const describedOptions = { ...TASK_OPTIONS_SCHEMA.pick(OWN_OPTIONS).shape, redact: REDACT_FIELD };
const describedInput = inputSchema.extend({ transcription: transcriptionSchema.extend(describedOptions).nullish() });
/** For the OpenAPI document, with the plainest way to write each task option. */
export const DESCRIBED_SESSION: z.ZodType = sessionSchema.extend({
  audio: z.object({ input: describedInput.nullish() }).nullish(),
});
export const TRANSCRIPTION_FIELDS = [...Object.keys(transcriptionSchema.shape), ...Object.keys(OWN_OPTIONS)];

export type Transcription = z.infer<typeof transcriptionSchema>;
export type TurnDetection = z.infer<typeof turnDetectionSchema>;

/** What a client has set so far, in its own words. What is absent has its default. */
export interface Settings {
  format?: z.infer<typeof formatSchema> | null;
  transcription?: Transcription;
  /** Null leaves it to the client to end turns. */
  turnDetection?: TurnDetection | null;
  noiseReduction?: object | null;
  includesLogprobs?: boolean;
}

export interface Update {
  settings: Settings;
  /** The fields of `transcription` that set nothing. They are not kept. */
  ignored: Record<string, unknown>;
}

/** A field that `sent` leaves out keeps its value. Throws a `FieldError` for what it cannot take. */
export function updateSettings(current: Settings, sent: unknown): Update {
  const { include, audio } = readSession(sent);
  const { format, transcription, turn_detection: detection, noise_reduction: noiseReduction } = audio?.input ?? {};
  const settings = { ...current };
  if (include !== undefined) settings.includesLogprobs = include?.length === 1;
  if (format !== undefined) settings.format = format;
  if (noiseReduction !== undefined) settings.noiseReduction = noiseReduction;

  const known: Transcription = {};
  const ignored: Update['ignored'] = {};
  for (const [key, value] of Object.entries(transcription ?? {})) {
    const name = fieldNamed(key);
    if (name) requireShortList(`${TRANSCRIPTION_PATH}.${name}`, value);
    (name ? known : ignored)[name ?? key] = value;
  }
  const replacesLanguage = 'language' in known || 'languages' in known;
  const kept = { ...current.transcription, ...(replacesLanguage && { language: undefined, languages: undefined }) };
  if (transcription !== undefined) settings.transcription = transcription ? { ...kept, ...known } : {};

  if (detection !== undefined) {
    const earlier = current.turnDetection?.type === detection?.type ? current.turnDetection : undefined;
    settings.turnDetection = detection && { ...earlier, ...detection };
  } else if (LIVE_MODELS.includes(known.model) && known.model !== current.transcription?.model) {
    // Clients leave the field out for these models, also on a pooled socket that had another before.
    settings.turnDetection = undefined;
  }
  return { settings, ignored };
}

/** Whether `sent` names redaction anywhere, rightly or not. */
export function mentionsRedaction(sent: unknown): boolean {
  if (typeof sent !== 'object' || sent === null) return false;
  return Object.entries(sent).some(([key, value]) => isRedaction(key) || mentionsRedaction(value));
}

function readSession(sent: unknown): z.infer<typeof sessionSchema> {
  const fields: Record<string, unknown> = { ...(typeof sent === 'object' && sent) };
  if (fields.type === 'realtime') throw new FieldError('session.type', 'bad_request', SPEECH_REFUSAL);
  const betaField = BETA_FIELDS.find((name) => name in fields);
  if (betaField) throw new FieldError(`session.${betaField}`, 'bad_request', BETA_REFUSAL);

  const { data, error } = sessionSchema.safeParse(sent);
  if (error) throw refusal(['session', ...error.issues[0].path].join('.'), error.issues[0].message);
  const { format, transcription } = data.audio?.input ?? {};
  if (format?.type === 'audio/pcm' && (format.rate ?? PCM_RATE_HZ) !== PCM_RATE_HZ)
    throw refusal('session.audio.input.format.rate', `must be ${PCM_RATE_HZ}`);
  // Passing over one would leave the words unredacted.
  const misspelt = Object.keys(transcription ?? {}).filter((key) => !fieldNamed(key));
  const misplaced = Object.keys({ ...data, ...data.audio, ...data.audio?.input });
  if ([...misspelt, ...misplaced].some(isRedaction))
    throw refusal(TRANSCRIPTION_PATH, 'is the only place for redaction, which is set by redact and redact_terms');
  return data;
}

/** Only the task options are read whatever their spelling. */
function fieldNamed(key: string): string | undefined {
  if (Object.hasOwn(transcriptionSchema.shape, key)) return key;
  return Object.keys(OWN_OPTIONS).find((name) => name.toLowerCase() === plainNameOf(key));
}

function isRedaction(key: string): boolean {
  return plainNameOf(key).startsWith('redact');
}
