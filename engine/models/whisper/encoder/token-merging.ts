import type { AudioTokens } from './audio-tokens.js';

/** The encoder's state between two of its stages. */
export interface TokenStates extends AudioTokens {
  /** [tokens, width] */
  hidden: Float32Array;
}

/**
 * Merges neighbouring audio tokens until `count` are left, always the pair whose mean loses least (Ward's
 * rule). Pauses and held vowels go first, and the edges of consonants last. A frame's loss counts by its
 * `salience`, or by default all alike. The input is used up.
 */
export function mergeTokens(
  { hidden, sizes, tokenOfFrame }: TokenStates,
  count: number,
  salience?: Float32Array,
): TokenStates {
  const width = hidden.length / sizes.length;
  const unpaddedCount = tokenOfFrame[tokenOfFrame.length - 1] + 1;
  if (unpaddedCount <= count) return { hidden, sizes, tokenOfFrame };
  const survivors = [...sizes.keys()];
  const masses = new Float32Array(unpaddedCount);
  tokenOfFrame.forEach((token, frame) => (masses[token] += salience?.[frame] ?? 1));

  const rowOf = (token: number): Float32Array => hidden.subarray(token * width, (token + 1) * width);
  const lossOf = (first: number, second: number): number =>
    (squaredDistance(rowOf(first), rowOf(second)) * masses[first] * masses[second]) / (masses[first] + masses[second]);
  function absorb(first: number, second: number): void {
    sizes[first] += sizes[second];
    masses[first] += masses[second];
    moveTowards(rowOf(first), rowOf(second), sizes[second] / sizes[first]);
  }

  // losses[index] is for merging survivors[index] with the next.
  const losses = Array.from({ length: unpaddedCount - 1 }, (_, token) => lossOf(token, token + 1));
  while (losses.length >= Math.max(1, count)) {
    const least = placeOfLeast(losses);
    absorb(survivors[least], survivors[least + 1]);
    survivors.splice(least + 1, 1);
    losses.splice(least, 1);
    for (const index of [least - 1, least]) {
      if (index in losses) losses[index] = lossOf(survivors[index], survivors[index + 1]);
    }
  }

  const newTokenOf = new Int32Array(sizes.length);
  survivors.forEach((token, index) => {
    hidden.copyWithin(index * width, token * width, (token + 1) * width);
    newTokenOf.fill(index, token, survivors[index + 1]);
  });
  return {
    hidden: hidden.subarray(0, survivors.length * width),
    sizes: Float32Array.from(survivors, (token) => sizes[token]),
    tokenOfFrame: tokenOfFrame.map((token) => newTokenOf[token]),
  };
}

function placeOfLeast(values: number[]): number {
  let place = 0;
  let least = Infinity;
  for (let index = 0; index < values.length; index++) {
    if (values[index] >= least) continue;
    least = values[index];
    place = index;
  }
  return place;
}

function squaredDistance(first: Float32Array, second: Float32Array): number {
  let sum = 0;
  for (let index = 0; index < first.length; index++)
    sum += (first[index] - second[index]) * (first[index] - second[index]);
  return sum;
}

function moveTowards(row: Float32Array, target: Float32Array, share: number): void {
  for (let index = 0; index < row.length; index++) row[index] += share * (target[index] - row[index]);
}
