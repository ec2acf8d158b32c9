import { loopStart } from '../filters/repetition.js';
import type { Heuristics } from '../heuristics.js';
import { type SpelledWord, spellWords } from '../tokenizer/spelling.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { WindowDecoder } from './batch.js';
import { searchWithBeam } from './beam.js';
import { searchGreedily, type WrittenToken } from './search.js';
import type { TokenInput } from './step-tensors.js';

/** One pass of the decoder over some audio. */
export interface Hypothesis {
  language: string;
  tokens: WrittenToken[];
  /** The tokens that were cut off because they began to repeat. */
  loop: WrittenToken[];
  /** The cross-attention after the last token. */
  finalAttention: Float32Array;
  /** The probability that the first token opens a sound tag, such as "[Music]", and not a word. */
  soundTagProbability: number;
  /** The last of the task tokens, which the first text token follows. */
  lastTaskToken: TokenInput;
  /** The token limit that it was generated under. */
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
  /** Greedy by default. */
  search?: 'greedy' | 'beam';
  heuristics: Heuristics;
}

/** Writes until the text ends, loops or is too long. No timestamp tokens: attention tells the times better. */
export async function generate(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  request: HypothesisRequest,
): Promise<Hypothesis> {
  const { language, maxTokens, prompt, search, heuristics } = request;
  const { startOfPrevious, startOfTranscript, endOfText } = vocabulary.special;
  const after = prompt ? -1 : request.after;
  const task = [
    ...(prompt ? [startOfPrevious, ...prompt, startOfTranscript] : []),
    ...vocabulary.taskTokens(language, request.task),
  ].map((token, index) => (index === 0 ? { token, after } : { token }));
  const first = (await decoder.feed(task))[task.length - 1];
  const lastTaskToken = { after: first.index - 1, ...task[task.length - 1] };
  const soundTagProbability = vocabulary.soundTags.reduce((sum, tag) => sum + Math.exp(first.logProbabilities[tag]), 0);

  const loopIn = (path: WrittenToken[]): number | undefined =>
    heuristics.isOn('repetition') ? loopStart(path) : undefined;
  const isOver = (path: WrittenToken[]): boolean =>
    path[path.length - 1].token === endOfText || path.length > maxTokens || loopIn(path) !== undefined;
  const path = await (search === 'beam'
    ? searchWithBeam(decoder, vocabulary, first, isOver)
    : searchGreedily(decoder, vocabulary, first, isOver, heuristics.isOn('lookahead')));
  const loop = loopIn(path);
  const end = loop ?? path.length - 1;
  return {
    language,
    tokens: path.slice(0, end),
    loop: loop === undefined ? [] : path.slice(loop),
    finalAttention: path[end].attention,
    soundTagProbability,
    lastTaskToken,
    maxTokens,
  };
}

export function meanLogProbability({ tokens }: Hypothesis): number {
  return tokens.length === 0 ? -Infinity : tokens.reduce((sum, token) => sum + token.logProbability, 0) / tokens.length;
}

export function spell(written: WrittenToken[], vocabulary: Vocabulary): SpelledWord[] {
  return spellWords(
    written.map(({ token }) => token),
    (tokens) => vocabulary.decode(tokens),
  );
}
