import { loopStart } from '../filters/repetition.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { TokenInput, WindowDecoder } from './batch.js';
import { choiceOf, nextSteps, type WrittenToken } from './search.js';

/** One pass of the decoder over some audio. */
export interface Hypothesis {
  language: string;
  tokens: WrittenToken[];
  /** Where it listened after the last token. */
  finalAttention: Float32Array;
  /** How much the model would rather have described a sound than written a first word. */
  soundTagProbability: number;
  /** What its first token follows. */
  lastTaskToken: TokenInput;
  /** How long it could have become. */
  maxTokens: number;
}

export interface HypothesisRequest {
  /** The index of the start token. */
  after: number;
  language: string;
  task: 'transcribe' | 'translate';
  maxTokens: number;
  /** Text to write on from. It takes a start token of its own, in place of the one at `after`. */
  prompt?: number[];
}

/** Writes until the text ends, loops or is too long. No timestamp tokens: attention tells the times better. */
export async function generate(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  request: HypothesisRequest,
): Promise<Hypothesis> {
  const { language, maxTokens, prompt } = request;
  const { startOfPrevious, startOfTranscript } = vocabulary.special;
  const after = prompt ? -1 : request.after;
  const task = [
    ...(prompt ? [startOfPrevious, ...prompt, startOfTranscript] : []),
    ...vocabulary.taskTokens(language, request.task),
  ].map((token, index) => (index === 0 ? { token, after } : { token }));
  const first = (await decoder.feed(task))[task.length - 1];
  const lastTaskToken = { after: first.index - 1, ...task[task.length - 1] };
  const soundTagProbability = vocabulary.soundTags.reduce((sum, tag) => sum + Math.exp(first.logProbabilities[tag]), 0);

  const tokens: WrittenToken[] = [];
  const endingBefore = (end: number): Hypothesis => ({
    language,
    tokens: tokens.slice(0, end),
    finalAttention: tokens[end].attention,
    soundTagProbability,
    lastTaskToken,
    maxTokens,
  });
  for (let choice = choiceOf(first, vocabulary); ;) {
    for (const { written, next } of await nextSteps(decoder, vocabulary, choice)) {
      tokens.push(written);
      if (!next || tokens.length > maxTokens || decoder.room() === 0) return endingBefore(tokens.length - 1);
      const loop = loopStart(tokens);
      if (loop !== undefined) return endingBefore(loop);
      choice = next;
    }
  }
}

export function meanLogProbability({ tokens }: Hypothesis): number {
  return tokens.length === 0 ? -Infinity : tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
}
