import { lettersOf } from '../../../text/word.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { Prediction, WindowDecoder } from './batch.js';

/** A rival less than a third as likely as the best token seldom catches up. */
const MIN_RIVAL_RATIO = 1 / 3;
/** Enough to finish a word and see what it leads to. */
const LOOKAHEAD_TOKENS = 3;

export interface WrittenToken {
  token: number;
  /** The index of the token that it follows in the decoder. */
  after: number;
  logProbability: number;
  /** The cross-attention with which the decoder chose this token. */
  attention: Float32Array;
}

/** What may come after one token. */
interface Choice {
  /** That token's index in the decoder. */
  index: number;
  best: WrittenToken;
  /** The runner-up, if it is nearly as likely. */
  rival?: WrittenToken;
}

/** A token and the choice after it. The end of the text has none. */
interface Step {
  written: WrittenToken;
  next?: Choice;
}

/**
 * Writes tokens until `isOver` or the decoder is full. Greedy, except where two different words are nearly as likely:
 * then both are followed for a few tokens, and the likelier path wins.
 */
export async function searchGreedily(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  first: Prediction,
  isOver: (path: WrittenToken[]) => boolean,
  looksAhead: boolean,
): Promise<WrittenToken[]> {
  const path: WrittenToken[] = [];
  for (let choice = choiceOf(first, vocabulary); ;) {
    for (const { written, next } of await nextSteps(decoder, vocabulary, choice, looksAhead)) {
      path.push(written);
      if (!next || isOver(path) || decoder.room() === 0) return path;
      choice = next;
    }
  }
}

async function nextSteps(
  decoder: WindowDecoder,
  vocabulary: Vocabulary,
  choice: Choice,
  looksAhead: boolean,
): Promise<Step[]> {
  async function follow(written: WrittenToken, after: number, count: number): Promise<Step[]> {
    if (written.token === vocabulary.special.endOfText) return [{ written }];
    const [prediction] = await decoder.feed([{ token: written.token, after }]);
    const next = choiceOf(prediction, vocabulary);
    return [{ written, next }, ...(count > 1 ? await follow(next.best, next.index, count - 1) : [])];
  }

  const { index, best, rival } = choice;
  const hasRoom = decoder.room() > 2 * LOOKAHEAD_TOKENS;
  if (!looksAhead || !rival || !hasRoom || !areDifferentWords(best, rival, vocabulary)) return follow(best, index, 1);

  const bestPath = await follow(best, index, LOOKAHEAD_TOKENS);
  if (logProbabilityOf(bestPath) >= rival.logProbability) return bestPath;
  const rivalPath = await follow(rival, index, LOOKAHEAD_TOKENS);
  return logProbabilityOf(rivalPath) > logProbabilityOf(bestPath) ? rivalPath : bestPath;
}

function choiceOf(prediction: Prediction, vocabulary: Vocabulary): Choice {
  const [best, rival] = likeliestTokens(prediction, vocabulary, { count: 2, minRatio: MIN_RIVAL_RATIO });
  return { index: prediction.index, best, rival };
}

/** Of those that may be written, the likeliest, and then those that are at least `minRatio` as likely. */
export function likeliestTokens(
  { index, logProbabilities, attention }: Prediction,
  { special }: Vocabulary,
  { count, minRatio }: { count: number; minRatio: number },
): WrittenToken[] {
  for (const token of special.suppressed) logProbabilities[token] = -Infinity;
  // All other special tokens come after the end of the text.
  const tokens = placesOfHighest(logProbabilities.subarray(0, special.endOfText + 1), count, -Math.log(1 + minRatio));
  return tokens
    .filter((token) => logProbabilities[token] >= logProbabilities[tokens[0]] + Math.log(minRatio))
    .map((token) => ({ token, after: index, logProbability: logProbabilities[token], attention }));
}

/**
 * The indices of the `count` highest values. One above `unrivalled` ends the search. Common tokens have low ids, so
 * most searches end within a few hundred.
 */
function placesOfHighest(values: Float32Array, count: number, unrivalled: number): number[] {
  const places: number[] = [];
  let floor = -Infinity;
  for (let index = 0; index < values.length; index++) {
    if (values[index] <= floor) continue;
    if (values[index] > unrivalled) return [index];
    let rank = Math.min(places.length, count - 1);
    for (; rank > 0 && values[places[rank - 1]] < values[index]; rank--) places[rank] = places[rank - 1];
    places[rank] = index;
    if (places.length === count) floor = values[places[count - 1]];
  }
  return places;
}

/** A path's log-probability, including the best token that could follow, which is already known. */
function logProbabilityOf(path: Step[]): number {
  return path.reduce((sum, { written }) => sum + written.logProbability, path.at(-1)?.next?.best.logProbability ?? 0);
}

function areDifferentWords(best: WrittenToken, rival: WrittenToken, vocabulary: Vocabulary): boolean {
  const [first, second] = [best, rival].map(({ token }) =>
    token === vocabulary.special.endOfText ? '' : lettersOf({ text: vocabulary.decode([token]) }),
  );
  return first !== second && first.trim() !== '' && second.trim() !== '';
}
