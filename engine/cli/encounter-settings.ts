import { z } from 'zod';
import { ChunkscribeError } from '../base/errors.js';
import type { ChatModel } from '../pipeline/analysis/cited-writing.js';
import type { AmbientSettings } from '../protocols/suki/ambient/session.js';
import { chatServer } from '../service/outgoing/chat-server.js';
import { limitSchema, urlSchema } from './variables.js';

export const encounterVariablesSchema = z.object({
  ENGINE_SUKI_WEBHOOK_URL: urlSchema(/^https?$/, 'https://clinic.example.com/notes').optional(),
  ENGINE_SUKI_WEBHOOK_SECRET: z.string().optional(),
  ENGINE_LLM_URL: urlSchema(/^https?$/, 'http://127.0.0.1:8000/v1').optional(),
  ENGINE_LLM_MODEL: z.string().optional(),
  ENGINE_LLM_KEY: z
    .string()
    .regex(/^[!-~]+$/, 'must be the key alone, without spaces')
    .optional(),
  ENGINE_LLM_MAX_WORDS: limitSchema(2000, 'whole number'),
  ENGINE_LLM_TIMEOUT_SECONDS: limitSchema(120),
});

type Variables = z.infer<typeof encounterVariablesSchema>;

export function sukiWebhookOf({
  ENGINE_SUKI_WEBHOOK_URL: url,
  ENGINE_SUKI_WEBHOOK_SECRET: secret,
}: Variables): AmbientSettings['webhook'] {
  if (url && secret) return { url, secret };
  if (!url && !secret) return undefined;
  throw new ChunkscribeError('bad_setting', 'Set ENGINE_SUKI_WEBHOOK_URL and ENGINE_SUKI_WEBHOOK_SECRET together.');
}

export function chatOf(variables: Variables): ChatModel | undefined {
  const { ENGINE_LLM_URL: url, ENGINE_LLM_MODEL: model, ENGINE_LLM_KEY: key } = variables;
  const limits = { maxWords: variables.ENGINE_LLM_MAX_WORDS, timeoutMs: variables.ENGINE_LLM_TIMEOUT_SECONDS * 1000 };
  if (url && model) return chatServer({ url, model, key, ...limits });
  if (!url && !model && !key) return undefined;
  throw new ChunkscribeError('bad_setting', 'To use a language model, set both ENGINE_LLM_URL and ENGINE_LLM_MODEL.');
}
