import type { Prediction, WindowDecoder } from './decoder-batch.js';
import { loopStart } from './loops.js';
import type { Vocabulary } from './vocabulary.js';

export interface WrittenToken {
  token: number;
  logProbability: number;
  /** Where the decoder listened as it chose this token. */
  attention: Float32Array;
}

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

/** Greedy decoding, without timestamp tokens: attention tells the times better, and for nothing. */
export async function writeDraft(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  request: DraftRequest,
): Promise<Draft> {
  const { after, language, maxTokens } = request;
  const task = vocabulary.taskTokens(language).map((token, index) => ({ token, ...(index === 0 && { after }) }));
  let prediction = (await decoder.feed(task))[task.length - 1];
  const soundTagProbability = vocabulary.soundTags.reduce(
    (sum, tag) => sum + Math.exp(prediction.logProbabilities[tag]),
    0,
  );

  const tokens: WrittenToken[] = [];
  for (;;) {
    const written = likeliestToken(prediction, vocabulary);
    const isComplete = written.token === vocabulary.special.endOfText;
    const kept = isComplete || tokens.length === maxTokens ? tokens.length : loopStart([...tokens, written]);
    if (kept !== undefined) {
      const finalAttention = (tokens.at(kept) ?? written).attention;
      return { language, tokens: tokens.slice(0, kept), finalAttention, soundTagProbability };
    }
    tokens.push(written);
    [prediction] = await decoder.feed([{ token: written.token }]);
  }
}

export function meanLogProbability({ tokens }: Draft): number {
  return tokens.length === 0 ? -Infinity : tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
}

function likeliestToken({ logProbabilities, attention }: Prediction, { special }: Vocabulary): WrittenToken {
  for (const token of special.suppressed) logProbabilities[token] = -Infinity;
  let best = special.endOfText; // All special tokens come after it.
  for (let token = 0; token < special.endOfText; token++) {
    if (logProbabilities[token] > logProbabilities[best]) best = token;
  }
  return { token: best, logProbability: logProbabilities[best], attention };
}
