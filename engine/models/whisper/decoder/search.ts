import { lettersOf } from '../../../text/word.js';
import type { Vocabulary } from '../tokenizer/vocabulary.js';
import type { Prediction, WindowDecoder } from './batch.js';

/** A rival less than a third as likely as the best token seldom catches up. */
const RIVAL_LOG_RATIO = Math.log(1 / 3);
/** Enough to finish a word and see what it leads to. */
const LOOKAHEAD_TOKENS = 3;

export interface WrittenToken {
  token: number;
  /** The index of the token that it follows in the decoder. */
  after: number;
  logProbability: number;
  /** Where the decoder listened as it chose this token. */
  attention: Float32Array;
}

/** What may come after one token. */
export interface Choice {
  /** Of that token. */
  index: number;
  best: WrittenToken;
  rival: WrittenToken;
}

/** A token and the choice after it. The end of the text has none. */
export interface Step {
  written: WrittenToken;
  next?: Choice;
}

/**
 * The next step or steps of a hypothesis. Greedy, except where two different words are nearly as likely: then both are
 * followed for a few tokens, and the likelier path wins. That is where a beam search gains, at a fraction of its cost.
 */
export async function nextSteps(decoder: WindowDecoder, vocabulary: Vocabulary, choice: Choice): Promise<Step[]> {
  async function follow(written: WrittenToken, after: number, count: number): Promise<Step[]> {
    if (written.token === vocabulary.special.endOfText) return [{ written }];
    const [prediction] = await decoder.feed([{ token: written.token, after }]);
    const next = choiceOf(prediction, vocabulary);
    return [{ written, next }, ...(count > 1 ? await follow(next.best, next.index, count - 1) : [])];
  }

  const { index, best, rival } = choice;
  const isClose = rival.logProbability - best.logProbability > RIVAL_LOG_RATIO;
  const hasRoom = decoder.room() > 2 * LOOKAHEAD_TOKENS;
  if (!isClose || !hasRoom || !areDifferentWords(choice, vocabulary)) return follow(best, index, 1);

  const bestPath = await follow(best, index, LOOKAHEAD_TOKENS);
  if (logProbabilityOf(bestPath) >= rival.logProbability) return bestPath;
  const rivalPath = await follow(rival, index, LOOKAHEAD_TOKENS);
  return logProbabilityOf(rivalPath) > logProbabilityOf(bestPath) ? rivalPath : bestPath;
}

export function choiceOf({ index, logProbabilities, attention }: Prediction, { special }: Vocabulary): Choice {
  for (const token of special.suppressed) logProbabilities[token] = -Infinity;
  const { best, rival } = twoHighest(logProbabilities, special.endOfText); // All other special tokens come after it.
  const written = (token: number): WrittenToken => ({
    token,
    after: index,
    logProbability: logProbabilities[token],
    attention,
  });
  return { index, best: written(best), rival: written(rival) };
}

function twoHighest(values: Float32Array, last: number): { best: number; rival: number } {
  let best = last;
  let rival = last;
  let floor = -Infinity;
  for (let index = 0; index < last; index++) {
    if (values[index] <= floor) continue;
    rival = values[index] > values[best] ? best : index;
    if (rival === best) best = index;
    floor = values[rival];
  }
  return { best, rival };
}

/** With the best token that could follow, which is known at no cost. */
function logProbabilityOf(path: Step[]): number {
  return path.reduce((sum, { written }) => sum + written.logProbability, path.at(-1)?.next?.best.logProbability ?? 0);
}

function areDifferentWords({ best, rival }: Choice, vocabulary: Vocabulary): boolean {
  const [first, second] = [best, rival].map(({ token }) =>
    token === vocabulary.special.endOfText ? '' : lettersOf({ text: vocabulary.decode([token]) }),
  );
  return first !== second && first.trim() !== '' && second.trim() !== '';
}
