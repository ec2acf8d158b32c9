import { findPauses } from '../../../audio/pauses.js';
import { FRAME_MS, type FrameSpan, msToFrames } from '../../../audio/time.js';
import { lettersOf } from '../../../text/word.js';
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
 * A word that was heard has most of its attention on its own frames, and one that was made up next to none. How much
 * is usual depends on the model, so a word is measured against the hypothesis's best.
 */
const MIN_SHARE_OF_BEST_SUPPORT = 0.12;
/**
 * Where the audio starts or ends in full voice, the model guesses at a fragment, and may finish the sentence. Such a
 * word is short and doubtful, or has less time than anyone could say it in.
 */
const FRAGMENT = { edgeFrames: msToFrames(80), maxFrames: msToFrames(240), maxConfidence: 0.4, minMsPerLetter: 30 };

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

  const words = supported.map((word, index) => heardAt(spans[index], word, hypothesis));
  const [startsInVoice, endsInVoice] = [pauses.at(0)?.start !== 0, pauses.at(-1)?.end !== frames];
  const whole = words.filter((word) => {
    const isAtCut =
      (startsInVoice && word.start <= FRAGMENT.edgeFrames) || (endsInVoice && word.end >= frames - FRAGMENT.edgeFrames);
    return !isAtCut || !isFragment(word);
  });
  return heuristics.sift('fragments', words, whole);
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
    confidence: Math.exp(tokens.reduce((sum, token) => sum + token.logProbability, 0)),
    language: hypothesis.language,
    probabilities: tokens.map((token) => Math.exp(token.logProbability)),
  };
}

function tokensOf({ firstToken, endToken }: SpelledWord, hypothesis: Hypothesis): WrittenToken[] {
  return hypothesis.tokens.slice(Math.floor(firstToken), Math.ceil(endToken));
}

function isFragment({ text, start, end, confidence }: HeardWord): boolean {
  const isSqueezed = (end - start) * FRAME_MS < FRAGMENT.minMsPerLetter * lettersOf({ text }).length;
  return isSqueezed || (end - start <= FRAGMENT.maxFrames && confidence <= FRAGMENT.maxConfidence);
}

function supportOf(tokens: WrittenToken[], { start, end }: FrameSpan): number {
  let sum = 0;
  for (const { attention } of tokens) {
    for (const weight of attention.subarray(Math.max(0, start - SUPPORT_MARGIN_FRAMES), end + SUPPORT_MARGIN_FRAMES))
      sum += weight;
  }
  return sum / tokens.length;
}
