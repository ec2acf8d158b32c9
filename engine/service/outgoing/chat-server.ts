import { z } from 'zod';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import type { ChatModel } from '../../pipeline/analysis/cited-writing.js';

/** Room for the most statements that a note asks for, so that a model that rambles is stopped. */
const MAX_REPLY_TOKENS = 4000;

export interface ChatSettings {
  /** What an OpenAI client takes as its base URL. */
  url: string;
  model: string;
  key?: string;
  maxWords: number;
  timeoutMs: number;
}

const replySchema = z.object({
  choices: z
    .array(z.object({ finish_reason: z.string().nullish(), message: z.object({ content: z.string().nullish() }) }))
    .min(1),
});

/** An OpenAI-compatible server. The operator names it, so the list of hosts that callers may name does not apply. */
export function chatServer({ url, model, key, maxWords, timeoutMs }: ChatSettings): ChatModel {
  const endpoint = new URL(url);
  endpoint.pathname = endpoint.pathname.replace(/(?:\/chat\/completions)?\/*$/, '/chat/completions');
  return {
    maxWords,
    async ask({ system, user, replySchema: schema }, signal): Promise<string> {
      // Loaded only now, since the command line has no other use for an HTTP client.
      const { Outgoing } = await import('./outgoing.js');
      const request = {
        model,
        temperature: 0,
        max_tokens: MAX_REPLY_TOKENS,
        messages: [
          { role: 'system', content: system },
          { role: 'user', content: user },
        ],
        response_format: { type: 'json_schema', json_schema: { name: 'statements', schema } },
      };
      const outgoing = new Outgoing({ maxBytes: BYTES_PER_MB, stallMs: timeoutMs });
      const headers = key ? { authorization: `Bearer ${key}` } : undefined;
      const options = { name: 'the language model', headers, signal, timeoutMs, maxReplyBytes: BYTES_PER_MB };
      const { status, body = '' } = await outgoing.post(endpoint, JSON.stringify(request), options);
      const tooLong = new ChunkscribeError('too_large', "The talk does not fit the language model's context.");
      // Its own message is not passed on, since it may quote the transcript.
      if (status === 413 || (status === 400 && /context|too long|too many tokens/i.test(body))) throw tooLong;
      if (status !== 200)
        throw new ChunkscribeError('fetch_failed', `The language model at ${endpoint.host} answered ${status}.`);
      const choice = replySchema.safeParse(jsonOf(body)).data?.choices[0];
      if (!choice) throw new ChunkscribeError('fetch_failed', `The reply from ${endpoint.host} is no chat completion.`);
      if (choice.finish_reason === 'length') throw tooLong;
      return choice.message.content ?? '';
    },
  };
}

function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
