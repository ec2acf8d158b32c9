import { findPauses } from '../../../audio/pauses.js';
import { type FrameSpan, msToFrames } from '../../../audio/time.js';
import type { Hypothesis } from '../decoder/hypothesis.js';
import type { WrittenToken } from '../decoder/search.js';
import type { Heuristics } from '../heuristics.js';
import { timeWords } from '../timing/word-times.js';
import type { SpelledWord } from '../tokenizer/spelling.js';

export interface HeardWord extends FrameSpan {
  text: string;
  confidence: number;
  language: string;
  /** Of each of its tokens. */
  probabilities: number[];
}

/** Attention runs a little ahead of a word, and spills over its edges. */
const SUPPORT_MARGIN_FRAMES = msToFrames(160);
/**
 * A word's support is the share of its attention that falls on its own frames: most for a spoken word, and next to none
 * for a hallucinated one. The usual level depends on the model, so it is compared with the hypothesis's best word.
 */
const MIN_SHARE_OF_BEST_SUPPORT = 0.12;

/** A hypothesis's words with their times, less those for which there is no sound. */
export function heardWords(
  written: SpelledWord[],
  hypothesis: Hypothesis,
  levelsDb: number[],
  heuristics: Heuristics,
): HeardWord[] {
  const frames = levelsDb.length;
  const pauses = findPauses(levelsDb);
  const firstSpans = timeWords(written, hypothesis, frames, pauses);
  const supports = written.map((word, index) => supportOf(tokensOf(word, hypothesis), firstSpans[index]));
  const minSupport = MIN_SHARE_OF_BEST_SUPPORT * Math.max(...supports);
  const supported = heuristics.sift(
    'unsupported_words',
    written,
    written.filter((_, index) => supports[index] >= minSupport),
  );
  // The words that were made up have taken frames from their neighbours.
  const spans = supported.length < written.length ? timeWords(supported, hypothesis, frames, pauses) : firstSpans;

  return supported.map((word, index) => heardAt(spans[index], word, hypothesis));
}

/** A translation's attention is out of order, and tells neither times nor support. Each word spans the whole. */
export function translatedWords(written: SpelledWord[], hypothesis: Hypothesis, levelsDb: number[]): HeardWord[] {
  return written.map((word) => heardAt({ start: 0, end: levelsDb.length }, word, hypothesis));
}

function heardAt(span: FrameSpan, word: SpelledWord, hypothesis: Hypothesis): HeardWord {
  const tokens = tokensOf(word, hypothesis);
  return {
    ...span,
    text: word.text,
    confidence: (word.certainty ?? 1) * Math.exp(tokens.reduce((sum, token) => sum + token.logProbability, 0)),
    language: hypothesis.language,
    probabilities: tokens.map((token) => Math.exp(token.logProbability)),
  };
}

function tokensOf({ firstToken, endToken }: SpelledWord, hypothesis: Hypothesis): WrittenToken[] {
  return hypothesis.tokens.slice(Math.floor(firstToken), Math.ceil(endToken));
}

function supportOf(tokens: WrittenToken[], { start, end }: FrameSpan): number {
  let sum = 0;
  for (const { attention } of tokens) {
    for (const weight of attention.subarray(Math.max(0, start - SUPPORT_MARGIN_FRAMES), end + SUPPORT_MARGIN_FRAMES))
      sum += weight;
  }
  return sum / tokens.length;
}
