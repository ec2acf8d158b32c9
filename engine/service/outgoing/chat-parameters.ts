import type { Reply } from './outgoing.js';

/** Room for the most statements that a note asks for, so that a model that rambles is stopped. */
const MAX_REPLY_TOKENS = 4000;
/** The models that demand this parameter count their reasoning in it. */
const MAX_REASONING_REPLY_TOKENS = 16_000;
const REFUSALS = [400, 422];

/** The parts of a chat request on which OpenAI-compatible servers disagree. */
export interface ChatParameters {
  temperature?: number;
  max_tokens?: number;
  max_completion_tokens?: number;
  takesSchema: boolean;
}

/** Ollama reads only `max_tokens`, and silently ignores `max_completion_tokens`, so the older name is tried first. */
export const USUAL_PARAMETERS: ChatParameters = { temperature: 0, max_tokens: MAX_REPLY_TOKENS, takesSchema: true };

export function saysTooLong({ status, body = '' }: Reply): boolean {
  return status === 413 || (REFUSALS.includes(status) && /context|too long|too many tokens|max_new_tokens/i.test(body));
}

/** Drops or renames the parameter that a refusal names. Undefined when it names none that was sent. */
export function mendedParameters(sent: ChatParameters, reply: Reply): ChatParameters | undefined {
  if (!REFUSALS.includes(reply.status) || saysTooLong(reply)) return undefined;
  const isNamed = (name: Exclude<keyof ChatParameters, 'takesSchema'>): boolean =>
    sent[name] !== undefined && reply.body?.includes(name) === true;
  if (isNamed('max_tokens')) {
    const successor = reply.body?.includes('max_completion_tokens') ? MAX_REASONING_REPLY_TOKENS : undefined;
    return { ...sent, max_tokens: undefined, max_completion_tokens: successor };
  }
  if (isNamed('max_completion_tokens')) return { ...sent, max_completion_tokens: undefined };
  if (isNamed('temperature')) return { ...sent, temperature: undefined };
  if (sent.takesSchema && /response_format|json_schema/.test(reply.body ?? '')) return { ...sent, takesSchema: false };
  return undefined;
}
