import { choiceOf, nextSteps, type WrittenToken } from './choice.js';
import type { WindowDecoder } from './decoder-batch.js';
import { loopStart } from './loops.js';
import type { Vocabulary } from './vocabulary.js';

/** One pass of the decoder over some audio. */
export interface Draft {
  language: string;
  tokens: WrittenToken[];
  /** Where it listened after the last token. */
  finalAttention: Float32Array;
  /** How much the model would rather have described a sound than written a first word. */
  soundTagProbability: number;
}

export interface DraftRequest {
  /** The index of the start token. */
  after: number;
  language: string;
  maxTokens: number;
}

/** Writes until the text ends, loops or is too long. No timestamp tokens: attention tells the times better. */
export async function writeDraft(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  request: DraftRequest,
): Promise<Draft> {
  const { after, language, maxTokens } = request;
  const task = vocabulary.taskTokens(language).map((token, index) => (index === 0 ? { token, after } : { token }));
  const first = (await decoder.feed(task))[task.length - 1];
  const soundTagProbability = vocabulary.soundTags.reduce((sum, tag) => sum + Math.exp(first.logProbabilities[tag]), 0);

  const tokens: WrittenToken[] = [];
  const endingBefore = (end: number): Draft => ({
    language,
    tokens: tokens.slice(0, end),
    finalAttention: tokens[end].attention,
    soundTagProbability,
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

export function meanLogProbability({ tokens }: Draft): number {
  return tokens.length === 0 ? -Infinity : tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
}
