import { dot } from '../../base/maths.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import { type Quotation, SUMMARY_LENGTHS } from '../../text/analysis.js';
import { joinWords } from '../../text/join.js';
import { spanOf } from '../../text/turns.js';
import { lettersOf, type Word } from '../../text/word.js';
import { readableSentencesOf, type TextModel, textsOf } from './text-models.js';

/** A shorter sentence seldom means anything apart from its neighbours. */
const MIN_QUOTED_WORDS = 5;
/** About a day of talk. Of more, an even sample is read, since each sentence's vector takes 1.5 KB. */
const MAX_READ_SENTENCES = 20_000;
/**
 * The most sentences at the greatest summary length, which five hours of speech reach. Each pick compares every
 * sentence.
 */
const MAX_QUOTED_SENTENCES = 100;

/** Gives the summary of a length from 1 to 5. Each holds all the sentences of the shorter ones. */
export type Summaries = (length: number) => Quotation[];

/**
 * Extractive summary: greedily picks sentences so that the sum of their embeddings has the highest cosine with the
 * whole text's. That favours the main topic first, and then what the summary still lacks.
 */
export async function summariesOf(words: readonly Word[], model: TextModel, signal?: AbortSignal): Promise<Summaries> {
  const all = await readableSentencesOf(words);
  const long = all.filter((sentence) => sentence.length >= MIN_QUOTED_WORDS);
  const quotable = long.length > 0 ? long : all;
  const stride = Math.ceil(quotable.length / MAX_READ_SENTENCES);
  const sentences = quotable.filter((_, index) => index % stride === 0);
  const vectors = (await model.read(await textsOf(sentences), signal)).map(({ rows }) => rows[0]);
  const whole = new Float32Array(vectors.at(0)?.length ?? 0);
  await forEachInTicks(sentences, (sentence, index) => addTo(whole, vectors[index], weightOf(sentence)));

  const countFor = (length: number): number =>
    Math.min(
      Math.ceil((length * Math.sqrt(sentences.length)) / SUMMARY_LENGTHS.usual),
      (length * MAX_QUOTED_SENTENCES) / SUMMARY_LENGTHS.max,
    );
  const likeness = await mapInTicks(vectors, (vector) => dot(vector, whole));
  const picked = new Set<number>();
  const sum = new Float32Array(whole.length);
  while (picked.size < Math.min(sentences.length, countFor(SUMMARY_LENGTHS.max))) {
    const [reached, squaredLength] = [dot(sum, whole), dot(sum, sum)];
    let best = { index: 0, cosine: -Infinity };
    await forEachInTicks(vectors, (vector, index) => {
      const cosine = (reached + likeness[index]) / Math.sqrt(squaredLength + 2 * dot(sum, vector) + 1);
      if (!picked.has(index) && cosine > best.cosine) best = { index, cosine };
    });
    picked.add(best.index);
    addTo(sum, vectors[best.index], 1);
    signal?.throwIfAborted();
  }
  return (length) =>
    [...picked]
      .slice(0, countFor(length))
      .sort((first, second) => first - second)
      .map((index) => ({ ...spanOf(sentences[index]), text: joinWords(sentences[index]) }));
}

/** A sentence counts by its letters in longer words, which small talk has few of. */
function weightOf(sentence: readonly Word[]): number {
  const lengthOf = (word: Word): number => Math.max(0, lettersOf(word).length - 4);
  return 1 + sentence.reduce((sum, word) => sum + lengthOf(word), 0);
}

function addTo(sum: Float32Array, vector: Float32Array, weight: number): void {
  for (let index = 0; index < sum.length; index++) sum[index] += weight * vector[index];
}
