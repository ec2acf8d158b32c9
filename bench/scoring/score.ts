import { align, type Pair } from '#engine/text/align.js';
import { normalise } from './normalise.js';

/** About the least slip that an editor hears in a cut. */
export const CLOSE_MS = 100;
/** An entrance is a word that follows this long without one. It is on time within a syllable. */
const ENTRANCE_AFTER_SECONDS = 2;
export const ENTRANCE_CLOSE_MS = 250;

/** Errors come in runs, so the bootstrap draws blocks of about a window's words. */
const BLOCK_TOKENS = 50;

export interface HeardWord {
  text: string;
  startMs: number;
  endMs: number;
  confidence: number;
}

export interface Reference {
  /** Empty where nobody speaks. */
  text: string;
  language: string | null;
  /** Times are in seconds. */
  words?: { word: string; start: number; end: number }[];
}

export interface Score {
  tokenCount: number;
  errorCount: number;
  inventedCount: number;
  /** The reference in stretches, each with its errors. */
  blocks: Pick<Score, 'tokenCount' | 'errorCount'>[];
  /** Each run of errors, as "said > heard". */
  edits: string[];
  /** For each rightly heard word with a reference time: how far its start and its end are out. */
  slipsMs: number[][];
  /** For each entrance with a reference time: whether it was rightly heard, and on time. */
  entrances: boolean[];
  /** For each word heard. A dropped word has no confidence, so it is not among them. */
  verdicts: { confidence: number; isWrong: boolean }[];
}

export function score(reference: Reference, words: readonly HeardWord[]): Score {
  const text = words.map((word) => word.text).join(' ');
  if (reference.text === '') return { ...pool([]), inventedCount: words.length, edits: text ? [`> ${text}`] : [] };
  const said = normalise(reference.text, reference.language);
  const heard = normalise(text, reference.language);
  const pairs = align(said, heard);
  const errors = pairs.filter(({ isMatch }) => !isMatch);
  const sources = sourcesOf(heard, words, reference.language);
  const wrongWords = new Set(errors.flatMap((pair) => (pair.heard === undefined ? [] : [sources[pair.heard]])));
  const timed = reference.words ?? [];
  const slips = slipsOf(timed, words);
  return {
    tokenCount: said.length,
    errorCount: errors.length,
    inventedCount: 0,
    blocks: blocksOf(pairs, said.length),
    edits: editsOf(pairs, said, heard),
    slipsMs: [...slips.values()],
    entrances: [...timed.keys()]
      .filter((index) => timed[index].start - (timed[index - 1]?.end ?? 0) >= ENTRANCE_AFTER_SECONDS)
      .map((index) => (slips.get(index)?.[0] ?? Infinity) <= ENTRANCE_CLOSE_MS),
    verdicts: [...new Set(sources)].map((word) => ({ confidence: word.confidence, isWrong: wrongWords.has(word) })),
  };
}

export function pool(scores: readonly Score[]): Score {
  return {
    tokenCount: sum(scores.map(({ tokenCount }) => tokenCount)),
    errorCount: sum(scores.map(({ errorCount }) => errorCount)),
    inventedCount: sum(scores.map(({ inventedCount }) => inventedCount)),
    blocks: scores.flatMap(({ blocks }) => blocks),
    edits: scores.flatMap(({ edits }) => edits),
    slipsMs: scores.flatMap(({ slipsMs }) => slipsMs),
    entrances: scores.flatMap(({ entrances }) => entrances),
    verdicts: scores.flatMap(({ verdicts }) => verdicts),
  };
}

// Each of these figures is NaN when there is nothing to take it from.

export function werPercent({ errorCount, tokenCount }: Score): number {
  return (100 * errorCount) / tokenCount;
}

export function meanSlipMs({ slipsMs }: Score): number {
  return sum(slipsMs.flat()) / slipsMs.flat().length;
}

export function closePercent({ slipsMs }: Score): number {
  return (100 * slipsMs.filter((ends) => Math.max(...ends) <= CLOSE_MS).length) / slipsMs.length;
}

/** The least confident tenth's share of the wrong words, as a multiple of its share of all words. */
export function doubtLift({ verdicts }: Score): number {
  const wrongShare = (some: Score['verdicts']): number => some.filter(({ isWrong }) => isWrong).length / some.length;
  const rising = verdicts.toSorted((first, second) => first.confidence - second.confidence);
  // Equal confidences, as from a peer that rates no word, single out no tenth.
  if (rising.at(0)?.confidence === rising.at(-1)?.confidence) return NaN;
  return wrongShare(rising.slice(0, Math.round(rising.length / 10))) / wrongShare(rising);
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** The word that each token came from. Normalising merges words ("twenty one"), so this takes an alignment too. */
export function sourcesOf(
  tokens: readonly string[],
  words: readonly HeardWord[],
  language: string | null,
): HeardWord[] {
  const pieces = words.flatMap((word) => normalise(word.text, language).map((token) => ({ token, word })));
  let source = words[0];
  return align(
    pieces.map(({ token }) => token),
    tokens,
  ).flatMap(({ said, heard }) => {
    if (said !== undefined) source = pieces[said].word;
    return heard === undefined ? [] : [source];
  });
}

/** By each rightly heard word's place in the reference. */
function slipsOf(timed: NonNullable<Reference['words']>, words: readonly HeardWord[]): Map<number, number[]> {
  const bare = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
  const slips = align(
    timed.map(({ word }) => bare(word)),
    words.map(({ text }) => bare(text)),
  ).flatMap(({ said, heard, isMatch }) => {
    if (!isMatch || said === undefined || heard === undefined) return [];
    const slipsMs = [words[heard].startMs - 1000 * timed[said].start, words[heard].endMs - 1000 * timed[said].end];
    return [[said, slipsMs.map((ms) => Math.round(Math.abs(ms)))] as const];
  });
  return new Map(slips);
}

function blocksOf(pairs: readonly Pair[], tokenCount: number): Score['blocks'] {
  const blocks = Array.from({ length: Math.ceil(tokenCount / BLOCK_TOKENS) }, () => ({ tokenCount: 0, errorCount: 0 }));
  let place = 0;
  for (const { said, isMatch } of blocks.length > 0 ? pairs : []) {
    place = said ?? place;
    const block = blocks[Math.floor((place * blocks.length) / tokenCount)];
    block.tokenCount += Number(said !== undefined);
    block.errorCount += Number(!isMatch);
  }
  return blocks;
}

function editsOf(pairs: readonly Pair[], said: readonly string[], heard: readonly string[]): string[] {
  const runs: Pair[][] = [];
  for (const [index, pair] of pairs.entries()) {
    if (pair.isMatch) continue;
    if (index === 0 || pairs[index - 1].isMatch) runs.push([]);
    runs[runs.length - 1].push(pair);
  }
  const textOf = (run: Pair[], side: 'said' | 'heard', tokens: readonly string[]): string =>
    run.flatMap((pair) => tokens[pair[side] ?? -1] ?? []).join(' ');
  return runs.map((run) => `${textOf(run, 'said', said)} > ${textOf(run, 'heard', heard)}`.trim());
}
