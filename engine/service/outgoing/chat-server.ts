import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import type { ChatModel } from '../../pipeline/analysis/cited-writing.js';
import { answerOf, readCompletion, wasPromptCut } from './chat-completion.js';
import { type ChatParameters, mendedParameters, saysTooLong, USUAL_PARAMETERS } from './chat-parameters.js';
import type { Reply } from './outgoing.js';

/** The back-off after a 429 without `Retry-After`. It adds up to a minute, the usual window of a rate limit. */
const BUSY_PAUSES_MS = [1000, 4000, 15_000, 40_000];

export interface ChatSettings {
  /** What an OpenAI client takes as its base URL. */
  url: string;
  model: string;
  key?: string;
  maxWords: number;
  timeoutMs: number;
}

/** An OpenAI-compatible server. The operator names it, so the list of hosts that callers may name does not apply. */
export function chatServer({ url, model, key, maxWords, timeoutMs }: ChatSettings): ChatModel {
  const endpoint = new URL(url);
  endpoint.pathname = endpoint.pathname.replace(/(?:\/chat\/completions)?(?<!\/)\/*$/, '/chat/completions');
  let accepted = USUAL_PARAMETERS;

  /** Waits out a rate limit, for no longer in all than one answer may take. */
  async function post(request: object, signal?: AbortSignal): Promise<Reply> {
    // Loaded only now, since the command line has no other use for an HTTP client.
    const { Outgoing } = await import('./outgoing.js');
    const outgoing = new Outgoing({ maxBytes: BYTES_PER_MB, stallMs: timeoutMs });
    const headers = key ? { authorization: `Bearer ${key}` } : undefined;
    const options = { name: 'the language model', headers, signal, timeoutMs, maxReplyBytes: BYTES_PER_MB };
    for (let attempt = 0, waitedMs = 0; ; attempt++) {
      const reply = await outgoing.post(endpoint, JSON.stringify(request), options);
      // OpenAI gives 429 for an empty account too, which no wait mends.
      if (reply.status !== 429 || attempt === BUSY_PAUSES_MS.length || reply.body?.includes('insufficient_quota'))
        return reply;
      const pauseMs = reply.retryAfterMs ?? BUSY_PAUSES_MS[attempt];
      if ((waitedMs += pauseMs) > timeoutMs) return reply;
      await sleep(pauseMs, undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }

  return {
    maxWords,
    async ask({ system, user, replySchema: schema }, signal): Promise<string> {
      const messages = [
        { role: 'system', content: system },
        { role: 'user', content: user },
      ];
      const responseFormat = { type: 'json_schema', json_schema: { name: 'statements', schema } };
      const send = ({ takesSchema, ...sampling }: ChatParameters): Promise<Reply> =>
        post({ model, messages, ...sampling, ...(takesSchema && { response_format: responseFormat }) }, signal);

      let parameters = accepted;
      let reply = await send(parameters);
      for (let mended; (mended = mendedParameters(parameters, reply));) reply = await send((parameters = mended));
      if (reply.status === 200) accepted = parameters;
      // A server that counts the reply's limit against its context takes what is left when it is given none.
      else if (saysTooLong(reply))
        reply = await send({ ...parameters, max_tokens: undefined, max_completion_tokens: undefined });

      const tooLong = new ChunkscribeError('too_large', "The talk does not fit the language model's context.");
      // Its own message is not passed on, since it may quote the transcript.
      if (saysTooLong(reply)) throw tooLong;
      if (reply.status !== 200)
        throw new ChunkscribeError('fetch_failed', `The language model at ${endpoint.host} answered ${reply.status}.`);
      const completion = readCompletion(reply.body ?? '');
      if (!completion)
        throw new ChunkscribeError('fetch_failed', `The reply from ${endpoint.host} is no chat completion.`);
      if (completion.choices[0].finish_reason === 'length' || wasPromptCut(completion, user)) throw tooLong;
      return answerOf(completion);
    },
  };
}
