// A rough path through script and speech, in near-linear time: the longest chain of the trigrams that they share.
import { partitionPoint } from '../../base/maths.js';
import type { Token } from './tokens.js';

/** Of a trigram that recurs more often, only this many places are tried: those nearest to it in rank. */
const MAX_CANDIDATES = 32;

interface Anchor {
  written: number;
  heard: number;
  previous?: Anchor;
}

/**
 * For each place in `written`, its end included, about how many heard tokens come before it. Yields wherever it may be
 * interrupted. The chain is Hunt and Szymanski's longest common subsequence.
 */
export function* guideOf(written: readonly Token[], heard: readonly Token[]): Generator<void, Int32Array> {
  const [writtenPlaces, heardPlaces] = [yield* trigramPlacesOf(written), yield* trigramPlacesOf(heard)];
  const seenCounts = new Map<string, number>();
  /** For each length of chain, the one that ends earliest in the script. */
  const chains: Anchor[] = [];
  for (let index = 0; index + 2 < heard.length; index++) {
    const trigram = trigramAt(heard, index);
    const places = writtenPlaces.get(trigram) ?? [];
    const rank = seenCounts.get(trigram) ?? 0;
    seenCounts.set(trigram, rank + 1);
    const likeliest = Math.floor((rank * places.length) / (heardPlaces.get(trigram)?.length ?? 1));
    const first = Math.max(0, Math.min(likeliest - MAX_CANDIDATES / 2, places.length - MAX_CANDIDATES));
    // Latest first, so that no chain takes two places for one heard trigram.
    for (const place of places.slice(first, first + MAX_CANDIDATES).reverse()) {
      const length = partitionPoint(chains, (chain) => chain.written < place);
      if (chains.at(length)?.written !== place)
        chains[length] = { written: place, heard: index, previous: chains[length - 1] };
    }
    yield;
  }

  const guide = new Int32Array(written.length + 1).fill(heard.length);
  let later: Anchor = { written: written.length, heard: heard.length };
  for (let anchor = chains.at(-1); later.written > 0; anchor = anchor?.previous) {
    const earlier = anchor ?? { written: 0, heard: 0 };
    const slope = (later.heard - earlier.heard) / (later.written - earlier.written);
    for (let place = earlier.written; place < later.written; place++) {
      guide[place] = earlier.heard + slope * (place - earlier.written);
    }
    later = earlier;
  }
  return guide;
}

function* trigramPlacesOf(tokens: readonly Token[]): Generator<void, Map<string, number[]>> {
  const places = new Map<string, number[]>();
  for (let index = 0; index + 2 < tokens.length; index++) {
    const trigram = trigramAt(tokens, index);
    if (!places.get(trigram)?.push(index)) places.set(trigram, [index]);
    yield;
  }
  return places;
}

function trigramAt(tokens: readonly Token[], index: number): string {
  return `${tokens[index].id} ${tokens[index + 1].id} ${tokens[index + 2].id}`;
}
