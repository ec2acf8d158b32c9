import { resolve } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError } from '../base/errors.js';
import { BYTES_PER_KB, BYTES_PER_MB, MS_PER_DAY, MS_PER_HOUR } from '../base/units.js';
import { proxySettingsOf } from '../inference/store/proxy.js';
import { defaultModelDirectory } from '../inference/store/store.js';
import { MAX_WORKERS } from '../inference/workers/budget.js';
import { DEFAULT_MODEL } from '../models/families.js';
import type { RecogniserSettings } from '../pipeline/recognition/recogniser.js';
import type { AmbientSettings } from '../protocols/suki/ambient/session.js';
import type { AccessSettings } from '../server/access/gate.js';
import type { UploadSettings } from '../server/http/form-body.js';
import type { SocketSettings } from '../server/sockets/sockets.js';
import type { DictationSettings } from '../service/dictations/dictations.js';
import type { EncounterSettings } from '../service/encounters/encounters.js';
import type { StoredJobSettings } from '../service/jobs/stored-jobs.js';
import { hostPatternOf } from '../service/outgoing/destinations.js';
import type { OutgoingSettings } from '../service/outgoing/outgoing.js';
import { defaultDataDirectory, type StoreLocation } from '../service/store/store.js';
import type { LiveSettings } from '../service/streams.js';
import type { VoiceprintSettings } from '../service/voiceprints/store.js';
import { accessSettingsOf, accessVariablesSchema, entriesOf } from './access-settings.js';
import { chatOf, encounterVariablesSchema, sukiWebhookOf } from './encounter-settings.js';
import { limitSchema, positiveSchema, urlSchema } from './variables.js';

const DEFAULT_ORIGIN = 'http://127.0.0.1:8080';
const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;

const workersError = `must be a whole number from 1 to ${MAX_WORKERS}`;

/** What has expired is erased within a minute, and sooner where things last less than that. */
const SWEEP_INTERVAL_MS = { min: 250, max: 60_000 };
/** The Standard Webhooks scheme asks for a key of at least 24 bytes. */
const WEBHOOK_SECRET = /^whsec_(?:[A-Za-z\d+/]{4}){8,}(?:[A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

const variablesSchema = z.object({
  ENGINE_MODEL: z.string().default(DEFAULT_MODEL),
  ENGINE_MODELS: z.string().transform(modelsOf).optional(),
  ENGINE_MODEL_DIR: z.string().optional(),
  ENGINE_LANGUAGE: z.string().optional(),
  ENGINE_WORKERS: z
    .string()
    .regex(/^[1-9]\d*$/, workersError)
    .transform(Number)
    .refine((count) => count <= MAX_WORKERS, workersError)
    .optional(),
  ENGINE_FFMPEG_PATH: z.string().optional(),
  ENGINE_VAD_MODEL: z.string().optional(),
  ENGINE_SPEAKER_MODEL: z.string().optional(),
  ENGINE_VOICES_DIR: z.string().optional(),
  ENGINE_ENTITY_MODEL: z.string().optional(),
  ENGINE_SENTENCE_MODEL: z.string().optional(),
  ENGINE_SENTIMENT_MODEL: z.string().optional(),
  ENGINE_LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`))
    .default('info'),
  ENGINE_MAX_CHUNK_MB: limitSchema(2048, 'whole number'),
  ENGINE_MAX_AUDIO_HOURS: limitSchema(12),
  ENGINE_MAX_FIELD_KB: limitSchema(1024, 'whole number'),
  ENGINE_MAX_FIELDS: limitSchema(256, 'whole number'),
  ENGINE_MAX_MESSAGE_KB: limitSchema(1024, 'whole number'),
  ENGINE_STALL_SECONDS: limitSchema(30),
  ENGINE_WORKER_TIMEOUT_SECONDS: limitSchema(120),
  ENGINE_MAX_QUEUE: limitSchema(32, 'whole number'),
  ENGINE_MAX_STREAMS: limitSchema(16, 'whole number'),
  ENGINE_STREAM_IDLE_SECONDS: limitSchema(300),
  ENGINE_SUKI_MAX_SESSIONS: limitSchema(256, 'whole number'),
  ENGINE_SUKI_MAX_HOURS: limitSchema(4),
  ENGINE_SUKI_EXPIRY_SECONDS: limitSchema(3600),
  ENGINE_DATA_DIR: z.string().optional(),
  ENGINE_DATABASE_URL: z
    .string()
    .regex(/^postgres(?:ql)?:\/\//i, 'must be a URL such as postgres://user:password@host/database')
    .optional(),
  ENGINE_RETENTION_DAYS: positiveSchema('number').optional(),
  ENGINE_MAX_WAITING_JOBS: limitSchema(10_000, 'whole number'),
  ENGINE_JOB_LEASE_SECONDS: limitSchema(30),
  ENGINE_AUDIO_LINK_SECONDS: limitSchema(86_400),
  ENGINE_WORDCAB_PYTHON_CLIENT: z.stringbool('must be true or false').default(false),
  ENGINE_VOICEPRINT_EXPIRY_SECONDS: limitSchema(3600),
  ENGINE_REDIS_TIMEOUT_SECONDS: limitSchema(5),
  ENGINE_SHUTDOWN_GRACE_SECONDS: limitSchema(20),
  ...encounterVariablesSchema.shape,
  ENGINE_WEBHOOK_SECRET: z
    .string()
    .regex(WEBHOOK_SECRET, 'must be whsec_ and then 24 bytes or more in base64, as from openssl rand -base64 32')
    .optional(),
  ENGINE_ALLOWED_HOSTS: z
    .string()
    .transform((list) => entriesOf(list).map(hostPatternOf))
    .pipe(z.array(z.string('must be hosts with commas between, such as cache,*.example.com, without scheme or port')))
    .optional(),
  ...accessVariablesSchema.shape,
  HF_TOKEN: z
    .string()
    .regex(/^[!-~]+$/, 'must be the token alone, without spaces')
    .optional(),
  HF_ENDPOINT: urlSchema(/^https?$/, 'https://hub.example.com').optional(),
  VERITONE_WEBHOOK_READY: urlSchema(/^http$/, 'http://0.0.0.0:8080/ready').optional(),
  VERITONE_WEBHOOK_PROCESS: urlSchema(/^http$/, 'http://0.0.0.0:8080/process').optional(),
});

export const VARIABLE_NAMES: readonly string[] = Object.keys(variablesSchema.shape);

export interface Settings {
  recogniser: RecogniserSettings;
  access: AccessSettings;
  upload: UploadSettings;
  sockets: SocketSettings;
  outgoing: OutgoingSettings;
  live: LiveSettings;
  suki: DictationSettings & AmbientSettings;
  encounters: EncounterSettings;
  store: StoreLocation;
  storedJobs: StoredJobSettings;
  audioLinkLifeMs: number;
  servesWordcabPythonClient: boolean;
  voiceprints: VoiceprintSettings;
  maxQueueDepth: number;
  shutdownGraceMs: number;
  webhookSecret?: string;
  driveCredential?: string;
  logLevel: (typeof LOG_LEVELS)[number];
  readyUrl: URL;
  processUrl: URL;
}

/** An empty variable is an unset one. A message never shows a value, since some are secret. */
export function readSettings(environment: NodeJS.ProcessEnv): Settings {
  const given = Object.fromEntries(VARIABLE_NAMES.map((name) => [name, environment[name]?.trim() || undefined]));
  const { data: variables, error } = variablesSchema.safeParse(given);
  if (error) {
    const faults = error.issues.map(({ path, message }) => `${String(path[0])} ${message}.`);
    throw new ChunkscribeError('bad_setting', [...new Set(faults)].join(' '));
  }

  const { VERITONE_WEBHOOK_READY: readyUrl, VERITONE_WEBHOOK_PROCESS: processUrl } = variables;
  const maxBytes = variables.ENGINE_MAX_CHUNK_MB * BYTES_PER_MB;
  const stallMs = variables.ENGINE_STALL_SECONDS * 1000;
  const { ENGINE_DATABASE_URL: databaseUrl, ENGINE_RETENTION_DAYS: retentionDays } = variables;
  const retentionMs = retentionDays && retentionDays * MS_PER_DAY;
  const sukiExpiryMs = Math.ceil(variables.ENGINE_SUKI_EXPIRY_SECONDS * 1000);
  const audioLinkLifeMs = Math.ceil(variables.ENGINE_AUDIO_LINK_SECONDS * 1000);
  const shortestLifeMs = Math.min(SWEEP_INTERVAL_MS.max, retentionMs ?? Infinity, sukiExpiryMs, audioLinkLifeMs);
  const sweepIntervalMs = Math.max(SWEEP_INTERVAL_MS.min, shortestLifeMs);
  const upkeep = { leaseMs: variables.ENGINE_JOB_LEASE_SECONDS * 1000, retentionMs, sweepIntervalMs };
  const maxDurationMs = Math.round(variables.ENGINE_MAX_AUDIO_HOURS * MS_PER_HOUR);
  return {
    recogniser: {
      model: variables.ENGINE_MODEL,
      models: variables.ENGINE_MODELS,
      modelDirectory: resolve(variables.ENGINE_MODEL_DIR ?? defaultModelDirectory(environment)),
      hubEndpoint: variables.HF_ENDPOINT,
      hubToken: variables.HF_TOKEN,
      proxy: proxySettingsOf(environment),
      defaultLanguage: variables.ENGINE_LANGUAGE,
      ffmpegPath: variables.ENGINE_FFMPEG_PATH,
      vadModel: variables.ENGINE_VAD_MODEL,
      speakerModel: variables.ENGINE_SPEAKER_MODEL,
      voicesDirectory: variables.ENGINE_VOICES_DIR,
      textModels: {
        entities: variables.ENGINE_ENTITY_MODEL,
        sentences: variables.ENGINE_SENTENCE_MODEL,
        sentiment: variables.ENGINE_SENTIMENT_MODEL,
      },
      workers: variables.ENGINE_WORKERS,
      workerTimeoutMs: variables.ENGINE_WORKER_TIMEOUT_SECONDS * 1000,
      decodeLimits: { maxDurationMs, stallMs },
      chat: chatOf(variables),
    },
    access: accessSettingsOf(variables),
    upload: {
      maxFileBytes: maxBytes,
      maxFieldBytes: variables.ENGINE_MAX_FIELD_KB * BYTES_PER_KB,
      maxParts: variables.ENGINE_MAX_FIELDS,
      stallMs,
    },
    sockets: { maxMessageBytes: variables.ENGINE_MAX_MESSAGE_KB * BYTES_PER_KB },
    outgoing: { maxBytes, stallMs, allowedHosts: variables.ENGINE_ALLOWED_HOSTS },
    live: { maxStreams: variables.ENGINE_MAX_STREAMS, idleMs: variables.ENGINE_STREAM_IDLE_SECONDS * 1000 },
    suki: {
      maxSessions: variables.ENGINE_SUKI_MAX_SESSIONS,
      maxAudioMs: Math.round(variables.ENGINE_SUKI_MAX_HOURS * MS_PER_HOUR),
      expiryMs: sukiExpiryMs,
      webhook: sukiWebhookOf(variables),
    },
    encounters: { ...upkeep, maxStreams: variables.ENGINE_MAX_STREAMS, maxDurationMs, idleMs: sukiExpiryMs },
    store: databaseUrl
      ? { databaseUrl }
      : { dataDirectory: resolve(variables.ENGINE_DATA_DIR ?? defaultDataDirectory(environment)) },
    storedJobs: { ...upkeep, maxWaiting: variables.ENGINE_MAX_WAITING_JOBS },
    audioLinkLifeMs,
    servesWordcabPythonClient: variables.ENGINE_WORDCAB_PYTHON_CLIENT,
    voiceprints: {
      expiryMs: Math.ceil(variables.ENGINE_VOICEPRINT_EXPIRY_SECONDS * 1000),
      redisTimeoutMs: variables.ENGINE_REDIS_TIMEOUT_SECONDS * 1000,
    },
    maxQueueDepth: variables.ENGINE_MAX_QUEUE,
    shutdownGraceMs: variables.ENGINE_SHUTDOWN_GRACE_SECONDS * 1000,
    webhookSecret: variables.ENGINE_WEBHOOK_SECRET,
    driveCredential: variables.ENGINE_DRIVE_CREDENTIAL,
    logLevel: variables.ENGINE_LOG_LEVEL,
    readyUrl: new URL(readyUrl ?? '/ready', processUrl ?? DEFAULT_ORIGIN),
    processUrl: new URL(processUrl ?? '/process', readyUrl ?? DEFAULT_ORIGIN),
  };
}

/** Splits at commas only, since a folder's name may have spaces. */
function modelsOf(list: string): string[] {
  return list.split(',').flatMap((name) => name.trim() || []);
}
