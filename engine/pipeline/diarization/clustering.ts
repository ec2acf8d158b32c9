import { setImmediate as nextTick } from 'node:timers/promises';
import { pooled, similarityOf, type Voiceprint } from '../../models/speakers/voiceprints.js';
import { bisect, type Cluster, clusterOf, correlationOf, meanSimilarityOf, without } from './cluster.js';

/** Shorter speech says too little about a voice to be clustered. */
const MIN_PIECE_MS = 300;
/** A cluster with less speech has too noisy a voiceprint to be a speaker of its own. */
const MIN_VOICE_MS = 800;
/**
 * The correlation from which two clusters are one voice, by the speech in the smaller. Strangers come to about 0.2, and
 * up to 0.65 through one microphone or line. Two parts of one voice come to 0.7 or more. A minor cluster is often
 * laughter, overlap or a raised voice, so it stays apart only if it is unlike every other. A major one needs both its
 * length and its share of all speech.
 */
const MINOR = { ms: 1000, correlation: 0.48 };
const MAJOR = { ms: 6000, share: 0.04, correlation: 0.67 };
/** Clusters with this mean similarity are one voice, however much more alike each is in itself. */
export const SURELY_ONE_VOICE = 0.45;
/** When a limit forces a merge, a cluster with less speech goes first, or real speakers would be merged. */
const EXPENDABLE_MS = 3000;
/**
 * A cluster with under `maxShare` of the speech, up to `maxMs`, is merged whatever its voice: long recordings gather
 * outliers.
 */
const STRAY = { maxMs: 2500, maxShare: 0.015 };
/** Agglomeration's time grows with the cube of the pieces, so a long recording is first clustered block by block. */
const BLOCK_PIECES = 100;

export interface SpeakerBounds {
  min: number;
  max: number;
  /** Clusters more alike than this are merged even if that leaves fewer than `min`. */
  certainSimilarity: number;
}

type Pair = [first: number, second: number];

interface MergeRules extends SpeakerBounds {
  /** A cluster with less speech is merged whatever its voice. */
  strayMs: number;
  majorMs: number;
}

/** The recording's voices, from the prints of its pieces. */
export async function findVoices(pieces: readonly Voiceprint[], bounds: SpeakerBounds): Promise<Voiceprint[]> {
  const byLength = pieces.toSorted((first, second) => second.printedMs - first.printedMs);
  const shortestMs = Math.min(MIN_PIECE_MS, byLength[Math.min(bounds.min, pieces.length) - 1].printedMs);
  let clusters = pieces.filter(({ printedMs }) => printedMs >= shortestMs).map((piece) => clusterOf([piece]));
  const totalMs = clusters.reduce((sum, { printedMs }) => sum + printedMs, 0);
  const rules = {
    ...bounds,
    strayMs: Math.max(MIN_VOICE_MS, Math.min(STRAY.maxMs, STRAY.maxShare * totalMs)),
    majorMs: Math.max(MAJOR.ms, MAJOR.share * totalMs),
  };
  // A voice that is a stray in one block may say more in another.
  const blockRules = { ...rules, max: Infinity, strayMs: 0, majorMs: MAJOR.ms };
  for (let size = BLOCK_PIECES; clusters.length > size; size *= 2) {
    const merged: Cluster[] = [];
    for (let first = 0; first < clusters.length; first += size)
      merged.push(...(await agglomerate(clusters.slice(first, first + size), blockRules)));
    clusters = merged;
  }
  clusters = await agglomerate(clusters, rules);
  // Agglomeration never undoes a merge, and one piece with two voices in it can chain them together.
  clusters = await agglomerate(await reassign(clusters.flatMap(bisect)), rules);
  return clusters.map((cluster) => pooled(cluster.pieces));
}

export function nearestOf(voices: readonly Voiceprint[], { print }: Voiceprint): { index: number; similarity: number } {
  const similarities = voices.map((voice) => similarityOf(voice.print, print));
  const similarity = Math.max(...similarities);
  return { index: similarities.indexOf(similarity), similarity };
}

/** Moves each piece to the cluster that it fits best, where its own is taken without it. No cluster is emptied. */
async function reassign(clusters: readonly Cluster[]): Promise<Cluster[]> {
  const members = clusters.map((): Voiceprint[] => []);
  for (const [home, { pieces }] of clusters.entries()) {
    for (const piece of pieces) {
      if (pieces.length === 1 || (piece === pieces.at(-1) && members[home].length === 0)) {
        members[home].push(piece);
        continue;
      }
      const alone = clusterOf([piece]);
      const fits = clusters.map((cluster, at) => correlationOf(alone, at === home ? without(cluster, piece) : cluster));
      members[fits.indexOf(Math.max(...fits))].push(piece);
    }
    await nextTick();
  }
  return members.map(clusterOf);
}

/** Agglomerative clustering. It yields to the event loop between merges. */
async function agglomerate(
  start: readonly Cluster[],
  { min, max, certainSimilarity, strayMs, majorMs }: MergeRules,
): Promise<Cluster[]> {
  const clusters = [...start];
  const links: number[][] = [];
  for (const cluster of clusters) {
    links.push(clusters.map((other) => correlationOf(cluster, other)));
    await nextTick();
  }

  function closestPair(isWanted: (first: number, second: number) => boolean): Pair | undefined {
    let best: Pair | undefined;
    let bestLink = -Infinity;
    for (let first = 0; first < clusters.length; first++) {
      for (let second = first + 1; second < clusters.length; second++) {
        if (links[first][second] > bestLink && isWanted(first, second))
          [best, bestLink] = [[first, second], links[first][second]];
      }
    }
    return best;
  }
  function merge([first, second]: Pair): void {
    clusters[first] = clusterOf([...clusters[first].pieces, ...clusters[second].pieces]);
    for (const list of [clusters, links, ...links]) list.splice(second, 1);
    for (const [other, cluster] of clusters.entries())
      links[first][other] = links[other][first] = correlationOf(clusters[first], cluster);
  }
  const smallerMs = (first: number, second: number): number =>
    Math.min(clusters[first].printedMs, clusters[second].printedMs);
  const isOneVoice = (first: number, second: number): boolean =>
    links[first][second] >= neededCorrelation(smallerMs(first, second), majorMs) ||
    meanSimilarityOf(clusters[first], clusters[second]) >= SURELY_ONE_VOICE;

  for (; clusters.length > 1; await nextTick()) {
    const wanted = closestPair(isOneVoice) ?? closestPair((first, second) => smallerMs(first, second) < strayMs);
    if (!wanted && clusters.length <= max) break;
    const pair =
      wanted ?? closestPair((first, second) => smallerMs(first, second) < EXPENDABLE_MS) ?? closestPair(() => true);
    if (!pair) break;
    if (clusters.length <= min && meanSimilarityOf(clusters[pair[0]], clusters[pair[1]]) < certainSimilarity) break;
    merge(pair);
  }
  return clusters;
}

function neededCorrelation(smallerMs: number, majorMs: number): number {
  const share = Math.min(1, Math.max(0, (smallerMs - MINOR.ms) / (majorMs - MINOR.ms)));
  return MINOR.correlation + share * (MAJOR.correlation - MINOR.correlation);
}
