// How like each topic's examples a text is. A sentence vector mostly tells which part of the body is meant, and the
// wording tells a finding from a complaint or from advice, so both count.
import { dot } from '../../base/maths.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import type { Topic } from './section-examples.js';

/** The nearest example counts most, and the next guards against a chance likeness. */
const NEIGHBOUR_WEIGHTS = [0.7, 0.3];
/** Of the kernel ridge regression: the weight of shared wording beside the vectors' cosine, and the regularisation. */
const WORDING_WEIGHT = 2;
const RIDGE = 0.5;
const REGRESSION_WEIGHT = 0.7;

/** On the scale of a cosine. */
export type Likeness = Record<Topic, number>;

export interface Reading {
  text: string;
  /** Of unit length. */
  vector: Float32Array;
}

export interface Example extends Reading {
  topic: Topic;
}

export async function learnLikeness(examples: readonly Example[]): Promise<(reading: Reading) => Likeness> {
  const wordings = examples.map(({ text }) => wordingOf(text));
  const compare = ({ text, vector }: Reading): { cosines: number[]; kernel: Float32Array } => {
    const wording = wordingOf(text);
    const cosines = examples.map((example) => dot(vector, example.vector));
    // The constant stands for an intercept.
    const kernel = Float32Array.from(
      cosines,
      (cosine, at) => cosine + WORDING_WEIGHT * overlap(wording, wordings[at]) + 1,
    );
    return { cosines, kernel };
  };
  const factor = await choleskyOf(await mapInTicks(examples, (example) => compare(example).kernel));
  const topics = await mapInTicks(new Set(examples.map(({ topic }) => topic)), (topic) => {
    const isOwn = examples.map((example) => example.topic === topic);
    return { topic, isOwn, weights: solve(factor, isOwn.map(Number)) };
  });

  return (reading) => {
    const { cosines, kernel } = compare(reading);
    const nearness = topics.map(({ isOwn }) => {
      const own = cosines.filter((_, at) => isOwn[at]).sort((first, second) => second - first);
      return NEIGHBOUR_WEIGHTS.reduce((sum, weight, place) => sum + weight * own[place], 0);
    });
    const scores = topics.map(({ weights }, at) => nearness[at] + REGRESSION_WEIGHT * dot(weights, kernel));
    // The regression only reorders the clinical topics, so a text that is like no example stays low in all. It has no
    // say on small talk, for which it would take any advice in a chatty wording.
    const isClinical = (_: number, at: number): boolean => topics[at].topic !== 'smallTalk';
    const shift = Math.max(...nearness.filter(isClinical)) - Math.max(...scores.filter(isClinical));
    return Object.fromEntries(
      topics.map(({ topic }, at) => [topic, topic === 'smallTalk' ? nearness[at] : scores[at] + shift]),
    ) as Likeness;
  };
}

/** Words and pairs of words, with every number alike. */
function wordingOf(text: string): Set<string> {
  const words =
    text
      .toLowerCase()
      .replace(/\d[\d.]*/g, '0')
      .match(/[a-z']+|[0?]/g) ?? [];
  return new Set([...words, ...words.map((word, at) => `${at > 0 ? words[at - 1] : '^'} ${word}`)]);
}

/** The cosine of two sets. */
function overlap(first: ReadonlySet<string>, second: ReadonlySet<string>): number {
  let shared = 0;
  for (const each of second) if (first.has(each)) shared++;
  return shared === 0 ? 0 : shared / Math.sqrt(first.size * second.size);
}

/** The lower triangle L, by rows, for which L·Lᵀ is the matrix with the ridge on its diagonal. */
async function choleskyOf(matrix: readonly Float32Array[]): Promise<Float32Array[]> {
  const lower: Float32Array[] = [];
  await forEachInTicks(matrix, (given, row) => {
    const own = new Float32Array(row + 1);
    for (let at = 0; at < row; at++) own[at] = (given[at] - dot(lower[at], own.subarray(0, at + 1))) / lower[at][at];
    own[row] = Math.sqrt(given[row] + RIDGE - dot(own, own));
    lower.push(own);
  });
  return lower;
}

/** The x for which L·Lᵀ·x is `targets`. */
function solve(lower: readonly Float32Array[], targets: readonly number[]): Float32Array {
  const x = new Float32Array(targets.length);
  for (const [row, own] of lower.entries()) x[row] = (targets[row] - dot(own, x.subarray(0, row + 1))) / own[row];
  for (let row = x.length - 1; row >= 0; row--) {
    x[row] /= lower[row][row];
    for (let at = 0; at < row; at++) x[at] -= lower[row][at] * x[row];
  }
  return x;
}
