import { randomUUID } from 'node:crypto';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { SAMPLE_RATE_HZ } from '../../audio/time.js';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB } from '../../base/units.js';
import { parseJson, readTextBody } from '../../server/http/json-body.js';
import type { DictationOptions } from '../../service/dictations/held-dictation.js';
import type { OptionContext } from '../../service/options/declaration.js';
import { findLanguage, scriptOptionOf } from '../../service/options/language.js';
import { chooseModel, MODEL_FIELD } from '../../service/options/model.js';
import {
  PROFANITY_FIELD,
  REDACT_FIELD,
  REDACT_TERMS_FIELD,
  REPLACEMENTS_FIELD,
  wordingOf,
} from '../../service/options/wording-fields.js';

/** Room for some two hundred replacements. */
const MAX_BODY_KB = 8;
/** From a telephone's rate to a studio's. */
const MIN_RATE_HZ = 8000;
const MAX_RATE_HZ = 96_000;
/** An id has to pass unchanged through a path, a header and a subprotocol. An empty one counts as none. */
const SESSION_ID = /^(?:[A-Za-z0-9][\w.-]{0,127})?$/;

const idError = 'must be a letter or digit and then up to 127 letters, digits, "-", "_" or "."';
const rateError = `must be a whole number from ${MIN_RATE_HZ} to ${MAX_RATE_HZ}`;

/** Unknown fields are refused, since a misspelt sample rate would silently garble a dictation. */
function objectError(issue: z.core.$ZodRawIssue): string {
  return issue.code === 'unrecognized_keys' ? `has no field ${issue.keys.join(' or ')}` : 'must be an object';
}

const audioConfigSchema = z.strictObject(
  {
    audio_encoding: z.literal('LINEAR16', 'must be LINEAR16').nullish(),
    audio_language: z.string('must be a language tag').nullish().describe('A tag such as en-US, the default.'),
    sample_rate_hertz: z
      .int(rateError)
      .min(MIN_RATE_HZ, rateError)
      .max(MAX_RATE_HZ, rateError)
      .nullish()
      .describe(`${SAMPLE_RATE_HZ} by default.`),
  },
  { error: objectError },
);

export const createSchema = z.strictObject(
  {
    transcription_session_id: z.string(idError).regex(SESSION_ID, idError).nullish().describe('Generated if absent.'),
    audio_config: audioConfigSchema.nullish(),
    model: MODEL_FIELD,
    replacements: REPLACEMENTS_FIELD,
    profanity: PROFANITY_FIELD,
    redact: REDACT_FIELD,
    redact_terms: REDACT_TERMS_FIELD,
  },
  { error: objectError },
);

export async function readCreateRequest(
  request: Request,
  response: Response,
  offer: OptionContext,
): Promise<{ id: string; options: DictationOptions }> {
  const text = (await readTextBody(request, response, MAX_BODY_KB * BYTES_PER_KB)) || '{}';
  const body = parseJson(text, createSchema, 'The request');
  const { transcription_session_id: id, audio_config: config } = body;
  const { model, context } = chooseModel(body.model, offer);

  const tag = config?.audio_language || 'en-US';
  const language = findLanguage(tag, context.languages);
  if (!language) {
    const message = 'audio_config.audio_language must be a tag, such as en-US, of a language that the model knows.';
    throw new ChunkscribeError('bad_option', message);
  }
  const sampleRateHz = config?.sample_rate_hertz ?? SAMPLE_RATE_HZ;
  const format = { type: 'pcm', sampleRateHz, channels: 1 } as const;
  return {
    id: id || randomUUID(),
    options: {
      model,
      language,
      ...scriptOptionOf(tag, language),
      ...wordingOf({ ...body, redactTerms: body.redact_terms }, language),
      format,
    },
  };
}
