import type { RawAudioFormat } from '../../../audio/live/input.js';
import { QUIET } from '../../../audio/quiet.js';
import type { Endpointing, LiveOptions } from '../../../pipeline/live/types.js';
import type { OptionContext } from '../../../service/options/declaration.js';
import { announce } from '../../../service/options/model.js';
import { isUnset, modelChoiceOf, type OptionSource, parseTaskOptions } from '../../../service/options/parse.js';
import { notesOnUnknownOptions } from '../../../service/options/unknown.js';
import { wordingOf } from '../../../service/options/wording-fields.js';
import { blaming } from '../errors.js';
import { languageAmong } from '../form.js';
import {
  LIVE_MODELS,
  LOGPROBS,
  PCM_RATE_HZ,
  type Settings,
  type Transcription,
  TRANSCRIPTION_FIELDS,
  TRANSCRIPTION_PATH,
  type TurnDetection,
  type Update,
} from './settings.js';

const FORMATS = {
  'audio/pcm': { type: 'pcm', sampleRateHz: PCM_RATE_HZ, channels: 1 },
  'audio/pcmu': { type: 'g711', law: 'mu' },
  'audio/pcma': { type: 'g711', law: 'a' },
} as const;
/** OpenAI's defaults. */
const SERVER_VAD = { threshold: 0.5, prefix_padding_ms: 300, silence_duration_ms: 500 };
/** `semantic_vad` is a plain pause here, of a quarter of OpenAI's longest wait. */
const PAUSE_MS_BY_EAGERNESS = { high: 500, medium: 1000, auto: 1000, low: 2000 };
/** A shorter silence is a stop consonant, and would end a turn inside a word. */
const MIN_PAUSE_MS = 140;
/** `xhigh` is the stream's own pace, which decodes only long utterances early. */
const COMMIT_STEP_MS_BY_DELAY = { minimal: 1000, low: 1500, medium: 2000, high: 3000, xhigh: undefined };
const LIVE_MODELS_DELAY = 'medium';

/** How turns end and are reported. */
export interface TurnRules {
  /** Absent when only the client ends turns. */
  vad?: { paddingMs: number; pauseMs: number };
  /** Deltas do not wait for the turn's commit. */
  hasEarlyDeltas: boolean;
  includesLogprobs: boolean;
}

export interface Plan {
  options: LiveOptions & { format: RawAudioFormat };
  rules: TurnRules;
  /** The session as the client is told of it, but for its id. */
  description: object;
}

/** What the settings come to on this engine. Throws a `FieldError` for what it cannot do. */
export function planOf({ settings, ignored }: Update, offer: OptionContext): Plan {
  const { transcription = {}, includesLogprobs = false } = settings;
  const isLiveModel = LIVE_MODELS.includes(transcription.model);
  const delay = transcription.delay ?? (isLiveModel ? LIVE_MODELS_DELAY : undefined);
  const detection = turnDetectionOf(settings, isLiveModel);
  const endpointing = detection ? endpointingOf(detection) : undefined;
  const paddingMs = detection?.prefix_padding_ms ?? SERVER_VAD.prefix_padding_ms;
  const formatType = settings.format?.type ?? 'audio/pcm';
  const options = {
    ...recognitionOptionsOf(transcription, offer),
    format: FORMATS[formatType],
    endpointing,
    commitStepMs: delay && COMMIT_STEP_MS_BY_DELAY[delay],
  };

  const { model, notes: modelNotes = [] } = announce(offer, options.model);
  const notes = [...modelNotes, ...notesOnUnknownOptions(ignored, { names: TRANSCRIPTION_FIELDS, isOnly: true })];
  if (settings.noiseReduction) notes.push('noise_reduction has no effect: the model hears the audio as it is.');
  if (detection?.type === 'semantic_vad')
    notes.push(`semantic_vad ends a turn after a pause of ${endpointing?.pauseMs} ms, whatever was said.`);
  const input = {
    format: { type: formatType, ...(formatType === 'audio/pcm' && { rate: PCM_RATE_HZ }) },
    transcription: { ...shownOf(transcription), model: transcription.model ?? model },
    noise_reduction: settings.noiseReduction ?? null,
    turn_detection: detection,
  };
  return {
    options,
    rules: {
      vad: endpointing && { paddingMs, pauseMs: endpointing.pauseMs },
      hasEarlyDeltas: delay !== undefined,
      includesLogprobs,
    },
    description: {
      type: 'transcription',
      object: 'realtime.transcription_session',
      audio: { input },
      include: includesLogprobs ? [LOGPROBS] : null,
      model,
      ...(notes.length > 0 && { notes }),
    },
  };
}

function recognitionOptionsOf(given: Transcription, offer: OptionContext): Omit<LiveOptions, 'format'> {
  const listed = { language: languageAmong(given.languages) };
  const { languages } = modelChoiceOf([given], offer).context;
  const check = (name: string, source: OptionSource): unknown =>
    blaming(`${TRANSCRIPTION_PATH}.${name}`, () => parseTaskOptions([source], { languages }));
  for (const language of given.languages ?? []) check('languages', { language });
  for (const [name, value] of Object.entries(given)) check(name, { [name]: value });
  const { model, language, chineseScript, keywords } = parseTaskOptions([given, listed], offer);
  const wording = blaming(TRANSCRIPTION_PATH, () => wordingOf(given as OptionSource, language));
  return { model, language, chineseScript, keywords, prompt: given.prompt ?? undefined, ...wording };
}

/** With its defaults filled in. */
function turnDetectionOf({ turnDetection: given }: Settings, isLiveModel: boolean): TurnDetection | null {
  if (given === null || (given === undefined && isLiveModel)) return null;
  if (given?.type === 'semantic_vad') return { type: given.type, eagerness: given.eagerness ?? 'auto' };
  return {
    type: 'server_vad',
    threshold: given?.threshold ?? SERVER_VAD.threshold,
    prefix_padding_ms: given?.prefix_padding_ms ?? SERVER_VAD.prefix_padding_ms,
    silence_duration_ms: given?.silence_duration_ms ?? SERVER_VAD.silence_duration_ms,
  };
}

function endpointingOf({ threshold, silence_duration_ms, eagerness }: TurnDetection): Required<Endpointing> {
  // OpenAI's default is the stream's own margin. 0 halves that, and 1 doubles it.
  const scale = 4 ** ((threshold ?? SERVER_VAD.threshold) - SERVER_VAD.threshold);
  return {
    pauseMs: Math.max(MIN_PAUSE_MS, silence_duration_ms ?? PAUSE_MS_BY_EAGERNESS[eagerness ?? 'auto']),
    thresholdDb: QUIET.afterUtterance.aboveFloorDb * scale,
  };
}

/** Terms to redact and replacements are secrets of their own, and are not sent back. */
function shownOf(transcription: Transcription): object {
  const isShown = ([name, value]: [string, unknown]): boolean =>
    !isUnset(value) && name !== 'redactTerms' && name !== 'replacements';
  return Object.fromEntries(Object.entries(transcription).filter(isShown));
}
