import { z } from 'zod';

/**
 * No server has a smaller context. A lower `prompt_tokens` comes from a server that leaves cached tokens out of the
 * count.
 */
const MIN_CUT_PROMPT_TOKENS = 250;
/**
 * Context sizes are multiples of 1024 tokens. A prompt that was truncated to a context, or to half of one, lands within
 * a few tokens of such a multiple.
 */
const CONTEXT_SIZES = { unitTokens: 1024, slackTokens: 5 };
/** Tokenizers join no word or number to its neighbours, so each of these is at least one token. */
const TOKEN_AT_LEAST = /[\p{L}\p{M}]+(?:'\p{L}+)?|\p{N}+|[^\s\p{L}\p{M}\p{N}]{2,}|[,.?!]/gu;
const END_OF_REASONING = '</think>';

const completionSchema = z.object({
  choices: z
    .array(z.object({ finish_reason: z.string().nullish(), message: z.object({ content: z.string().nullish() }) }))
    .min(1),
  usage: z.object({ prompt_tokens: z.number() }).optional().catch(undefined),
});

export type Completion = z.infer<typeof completionSchema>;

export function readCompletion(body: string): Completion | undefined {
  try {
    return completionSchema.parse(JSON.parse(body));
  } catch {
    return undefined;
  }
}

/** Ollama drops the front of a prompt that is too long for its context, and shows that only in its count of tokens. */
export function wasPromptCut({ usage }: Completion, message: string): boolean {
  const readCount = usage?.prompt_tokens ?? 0;
  if (readCount < MIN_CUT_PROMPT_TOKENS) return false;
  const { unitTokens, slackTokens } = CONTEXT_SIZES;
  const fillsContext = Math.abs(readCount - Math.round(readCount / unitTokens) * unitTokens) <= slackTokens;
  return fillsContext || readCount < (message.match(TOKEN_AT_LEAST)?.length ?? 0);
}

/** Without the reasoning that some models write first. Its opening tag may be in the prompt's template, and not here. */
export function answerOf({ choices }: Completion): string {
  const content = choices[0].message.content?.trim() ?? '';
  const end = content.indexOf(END_OF_REASONING);
  return end < 0 || content.startsWith('{"') ? content : content.slice(end + END_OF_REASONING.length);
}
