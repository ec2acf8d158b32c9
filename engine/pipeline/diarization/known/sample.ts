import { overTelephone } from '../../../audio/telephone.js';
import { msToSamples } from '../../../audio/time.js';
import { ChunkscribeError } from '../../../base/errors.js';
import { SPEAKER_WINDOW_MS } from '../../../models/speakers/model.js';
import { pooled, similarityOf, type Voiceprint } from '../../../models/speakers/voiceprints.js';
import type { VoiceListener } from '../voices.js';

/** More speech than this hardly changes a print. */
const ENOUGH_SPEECH_MS = 30_000;
/** The segmentation can miss a change of speaker, so no piece runs across these times in a window. */
const CUTS_MS = [0.5, 0.25, 0.75].map((share) => share * SPEAKER_WINDOW_MS);
/** The prints of single words are so unsteady that they would pass for a second voice. */
const MIN_PIECE_MS = 1200;
/** Stricter than for a recording's voices: a print that mixes two people would give a stranger a name. */
const MIN_CLUSTER_SIMILARITY = 0.55;
/** Speech this unlike the main voice is another person's, unless it is as brief in all as a cough or a laugh. */
const UNLIKE = { maxSimilarity: 0.35, secondVoiceMs: 2000 };
/**
 * A cluster that is only somewhat like the main voice may be the same person in another tone. A brief one is kept,
 * since its voiceprint is noisy. From `leftOutMs` it is left out, as is common in spontaneous speech, and from
 * `secondVoiceMs` it counts as a second person.
 */
const DOUBTFUL = { maxSimilarity: 0.5, leftOutMs: 2000, secondVoiceMs: 3000 };
const BUDGET_MS = { eachVoice: SPEAKER_WINDOW_MS, allVoices: SPEAKER_WINDOW_MS };

export interface SamplePrints {
  /** Of whoever speaks most. */
  voice: Voiceprint;
  /** The same at 8 kHz. A telephone line changes a print about as much as another person would. */
  telephoneVoice?: Voiceprint;
  hasSecondVoice: boolean;
}

/** `fault` is a sentence for the user. */
export type SampleResult = SamplePrints | { fault: string };

/** Makes a print from the start of a recording of one person. It reads no further than `maxMs`. */
export async function printOfSample(
  blocks: AsyncIterable<Float32Array>,
  { hear }: Pick<VoiceListener, 'hear'>,
  { maxMs, addsTelephone = false }: { maxMs: number; addsTelephone?: boolean },
): Promise<SampleResult> {
  const pieces: Voiceprint[] = [];
  const telephonePieces: Voiceprint[] = [];
  const piecesOf = (samples: Float32Array): Promise<Voiceprint[]> =>
    hear({ samples, sentenceEndsMs: CUTS_MS, minStretchMs: MIN_PIECE_MS, budgetMs: BUDGET_MS });
  let heardMs = 0;
  try {
    for await (const samples of wholeWindowsOf(blocks)) {
      pieces.push(...(await piecesOf(samples)));
      if (addsTelephone) telephonePieces.push(...(await piecesOf(await overTelephone(samples))));
      heardMs += SPEAKER_WINDOW_MS;
      if (heardMs >= maxMs || speechMsOf(pieces) >= ENOUGH_SPEECH_MS) break;
    }
  } catch (error) {
    const isMediaFault = error instanceof ChunkscribeError && ['undecodable_media', 'no_audio'].includes(error.code);
    if (isMediaFault) return { fault: error.message };
    throw error;
  }
  if (pieces.length === 0) return { fault: 'It has no speech.' };
  const telephoneVoice = telephonePieces.length > 0 ? mainVoiceOf(telephonePieces).voice : undefined;
  return { ...mainVoiceOf(pieces), telephoneVoice };
}

function mainVoiceOf(pieces: readonly Voiceprint[]): Omit<SamplePrints, 'telephoneVoice'> {
  const clusters = clustersOf(pieces);
  const likenessOf = ({ print }: Voiceprint): number => similarityOf(print, clusters[0].print);
  const unlike = clusters.filter((cluster) => likenessOf(cluster) < UNLIKE.maxSimilarity);
  const doubtful = clusters.filter(
    (cluster) => likenessOf(cluster) < DOUBTFUL.maxSimilarity && cluster.printedMs >= DOUBTFUL.leftOutMs,
  );
  return {
    voice: pooled(clusters.filter((cluster) => !unlike.includes(cluster) && !doubtful.includes(cluster))),
    hasSecondVoice:
      speechMsOf(unlike) >= UNLIKE.secondVoiceMs ||
      doubtful.some(({ printedMs }) => printedMs >= DOUBTFUL.secondVoiceMs),
  };
}

function speechMsOf(prints: readonly Voiceprint[]): number {
  return prints.reduce((sum, { printedMs }) => sum + printedMs, 0);
}

/** Centroid linkage, so that a cluster's print steadies as it grows. The one with most speech comes first. */
function clustersOf(pieces: readonly Voiceprint[]): Voiceprint[] {
  let closest: { similarity: number; pair: Voiceprint[] } = { similarity: MIN_CLUSTER_SIMILARITY, pair: [] };
  for (const [index, first] of pieces.entries()) {
    for (const second of pieces.slice(index + 1)) {
      const similarity = similarityOf(first.print, second.print);
      if (similarity > closest.similarity) closest = { similarity, pair: [first, second] };
    }
  }
  const { pair } = closest;
  if (pair.length === 0) return pieces.toSorted((first, second) => second.printedMs - first.printedMs);
  return clustersOf([...pieces.filter((piece) => !pair.includes(piece)), pooled(pair)]);
}

/** The last is padded with silence. */
async function* wholeWindowsOf(blocks: AsyncIterable<Float32Array>): AsyncGenerator<Float32Array> {
  let window = new Float32Array(msToSamples(SPEAKER_WINDOW_MS));
  let filled = 0;
  for await (let block of blocks) {
    while (filled + block.length >= window.length) {
      window.set(block.subarray(0, window.length - filled), filled);
      block = block.subarray(window.length - filled);
      yield window;
      [window, filled] = [new Float32Array(msToSamples(SPEAKER_WINDOW_MS)), 0];
    }
    window.set(block, filled);
    filled += block.length;
  }
  if (filled > 0) yield window;
}
