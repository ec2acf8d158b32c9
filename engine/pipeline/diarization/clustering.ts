import { setImmediate as nextTurn } from 'node:timers/promises';
import { pooled, similarityOf, type Voiceprint } from '../../models/speakers/voiceprints.js';

/** Shorter speech gives a print that is too unsteady to found a speaker on. */
const MIN_PIECE_MS = 1000;
/**
 * The mean similarity of their pieces above which two clusters are one voice. Strangers come to about 0.1, and to 0.2
 * on a telephone line.
 */
const SAME_VOICE = 0.35;
/** A cluster with less speech is taken for laughter, overlap or noise, unless it is unlike every other. */
const MINOR = { maxMs: 2500, minSimilarity: 0.2 };
/**
 * The longer the recording, the more such pieces it has. Beside a hundred others, a minor cluster is always absorbed.
 */
const MAX_STRAY_SHARE = 0.015;
/** Clustering's time grows with the cube of the pieces, so a long recording is sampled. */
const MAX_PIECES = 300;

export interface SpeakerBounds {
  min: number;
  max: number;
  /** Clusters more alike than this are merged even if that leaves fewer than `min`. */
  certainSimilarity: number;
}

interface Cluster {
  pieces: Voiceprint[];
  printedMs: number;
}

/** The recording's voices, from the prints of its pieces. */
export async function findVoices(pieces: readonly Voiceprint[], bounds: SpeakerBounds): Promise<Voiceprint[]> {
  const byLength = pieces.toSorted((first, second) => second.printedMs - first.printedMs);
  const shortestMs = Math.min(MIN_PIECE_MS, byLength[Math.min(bounds.min, pieces.length) - 1].printedMs);
  const steady = pieces.filter(({ printedMs }) => printedMs >= shortestMs);
  const clusters = await agglomerate(await sampleOf(steady), bounds);
  return clusters.map((cluster) => pooled(cluster.pieces));
}

export function nearestOf(voices: readonly Voiceprint[], { print }: Voiceprint): { index: number; similarity: number } {
  const similarities = voices.map((voice) => similarityOf(voice.print, print));
  const similarity = Math.max(...similarities);
  return { index: similarities.indexOf(similarity), similarity };
}

/**
 * Evenly through the recording, and then those that are least like any taken, so that a brief speaker is not missed.
 */
async function sampleOf(pieces: Voiceprint[]): Promise<Voiceprint[]> {
  if (pieces.length <= MAX_PIECES) return pieces;
  const even = new Set(pieces.filter((_, index) => index % Math.ceil((1.5 * pieces.length) / MAX_PIECES) === 0));
  const rest: { piece: Voiceprint; similarity: number }[] = [];
  for (const piece of pieces.filter((each) => !even.has(each))) {
    rest.push({ piece, similarity: nearestOf([...even], piece).similarity });
    await nextTurn();
  }
  const strangest = rest.sort((first, second) => first.similarity - second.similarity).slice(0, MAX_PIECES - even.size);
  return [...even, ...strangest.map(({ piece }) => piece)];
}

/** Average linkage. It leaves the thread to other work between merges. */
async function agglomerate(pieces: Voiceprint[], { min, max, certainSimilarity }: SpeakerBounds): Promise<Cluster[]> {
  const clusters: Cluster[] = pieces.map((piece) => ({ pieces: [piece], printedMs: piece.printedMs }));
  const links: number[][] = [];
  for (const { print } of pieces) {
    links.push(pieces.map((other) => similarityOf(print, other.print)));
    await nextTurn();
  }

  function closestPair(isWanted: (first: number, second: number) => boolean): [number, number, number] {
    let best: [number, number, number] = [-Infinity, 0, 0];
    for (let first = 0; first < clusters.length; first++) {
      for (let second = first + 1; second < clusters.length; second++) {
        if (links[first][second] > best[0] && isWanted(first, second)) best = [links[first][second], first, second];
      }
    }
    return best;
  }
  function merge(first: number, second: number): void {
    const [kept, [gone]] = [clusters[first], clusters.splice(second, 1)];
    const share = gone.pieces.length / (kept.pieces.length + gone.pieces.length);
    for (const [other, row] of links.entries()) {
      links[first][other] = row[first] += share * (row[second] - row[first]);
    }
    links.splice(second, 1);
    for (const row of links) row.splice(second, 1);
    kept.pieces.push(...gone.pieces);
    kept.printedMs += gone.printedMs;
  }
  const totalMs = pieces.reduce((sum, { printedMs }) => sum + printedMs, 0);
  const isMinor = (cluster: number): boolean => clusters[cluster].printedMs < MINOR.maxMs;
  const isStray = (cluster: number): boolean =>
    isMinor(cluster) && clusters[cluster].printedMs < MAX_STRAY_SHARE * totalMs;

  for (; clusters.length > 1; await nextTurn()) {
    const closest = closestPair(() => true);
    const minor = closestPair((first, second) => isMinor(first) || isMinor(second));
    const isSame = closest[0] >= SAME_VOICE;
    // A minor cluster goes before two that each have much speech, or forcing a count would merge real speakers.
    const [similarity, first, second] = isSame || minor[0] === -Infinity ? closest : minor;
    const isWanted =
      isSame || minor[0] >= MINOR.minSimilarity || isStray(first) || isStray(second) || clusters.length > max;
    if (!isWanted || (clusters.length <= min && similarity < certainSimilarity)) break;
    merge(first, second);
  }
  return clusters;
}
