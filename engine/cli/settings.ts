import { resolve } from 'node:path';
import { z } from 'zod';
import { ChunkscribeError } from '../errors.js';
import { defaultModelDirectory } from '../models/store.js';
import type { RecogniserSettings } from '../recognition/recogniser.js';

const DEFAULT_ORIGIN = 'http://127.0.0.1:8080';
const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
/** More cores than any one machine has, so a larger number is a slip that would use up its memory. */
const MAX_WORKERS = 1024;

const workersError = `must be a whole number from 1 to ${MAX_WORKERS}`;

function urlSchema(protocol: RegExp, example: string): z.ZodURL {
  return z.url({ protocol, error: `must be a whole URL such as ${example}` });
}

const variablesSchema = z.object({
  ENGINE_MODEL: z.string().default('small'),
  ENGINE_MODEL_DIR: z.string().optional(),
  ENGINE_WORKERS: z
    .string()
    .regex(/^[1-9]\d*$/, workersError)
    .transform(Number)
    .refine((count) => count <= MAX_WORKERS, workersError)
    .optional(),
  ENGINE_FFMPEG_PATH: z.string().optional(),
  ENGINE_LOG_LEVEL: z
    .string()
    .toLowerCase()
    .pipe(z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`))
    .default('info'),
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
    throw new ChunkscribeError('bad_setting', faults.join(' '));
  }

  const { VERITONE_WEBHOOK_READY: readyUrl, VERITONE_WEBHOOK_PROCESS: processUrl } = variables;
  return {
    recogniser: {
      model: variables.ENGINE_MODEL,
      modelDirectory: resolve(variables.ENGINE_MODEL_DIR ?? defaultModelDirectory(environment)),
      hubEndpoint: variables.HF_ENDPOINT,
      hubToken: variables.HF_TOKEN,
      ffmpegPath: variables.ENGINE_FFMPEG_PATH,
      workers: variables.ENGINE_WORKERS,
    },
    logLevel: variables.ENGINE_LOG_LEVEL,
    readyUrl: new URL(readyUrl ?? '/ready', processUrl ?? DEFAULT_ORIGIN),
    processUrl: new URL(processUrl ?? '/process', readyUrl ?? DEFAULT_ORIGIN),
  };
}
