import { dot } from '../../base/maths.js';
import { forEachInTicks, mapInTicks } from '../../base/ticks.js';
import { steadinessOf, type Voiceprint } from '../../models/speakers/voiceprints.js';
import { nearestOf } from './clustering.js';
import type { Piece } from './voices.js';

/**
 * A piece's cosine with a voice is taken to be normal: around 0 for a stranger, and for its own voice around
 * `sameVoice` times the steadiness of both prints.
 */
const COSINE = { sameVoice: 0.8, variance: 0.02 };
/** The log odds against a voice that the segmentation heard as another of the window's speakers. */
const OTHER_LOCAL_SPEAKER_LOG_ODDS = -1;
/** The voices are estimated afresh from the pieces in each round. */
const ROUNDS = 2;
/** A print of overlapped speech has no `printedMs`, and counts for this much. */
const MIN_WEIGHT_MS = 200;

/** A voice as the sum of its pieces' prints, each times its share of `weightMs`. */
interface VoiceSum {
  sum: Float32Array;
  squaredLength: number;
  weightMs: number;
}

/**
 * The probability that each piece is each voice: [pieces][voices]. A brief piece stays in doubt, so that the words
 * around it can decide.
 */
export async function voiceProbabilities(pieces: readonly Piece[], voices: readonly Voiceprint[]): Promise<number[][]> {
  const windows = new Map<number, number[]>();
  pieces.forEach(({ firstWord }, index) => windows.set(firstWord, [...(windows.get(firstWord) ?? []), index]));
  const probabilities = await mapInTicks(pieces, (piece) => {
    const { index } = nearestOf(voices, piece);
    return voices.map((_, voice) => Number(voice === index));
  });
  for (let round = 0; round < ROUNDS; round++) {
    const sums = await mapInTicks([...voices.keys()], (voice) => sumOf(pieces, (index) => probabilities[index][voice]));
    await forEachInTicks([...windows.values()], (window) => {
      for (const index of window) {
        const ties = window.map((other) => tieBetween(pieces, index, other, window));
        const logOdds = sums.map((sum, voice) =>
          window.reduce(
            (total, other, at) => total + ties[at] * probabilities[other][voice],
            logOddsOf(pieces[index], sum, probabilities[index][voice]),
          ),
        );
        probabilities[index] = softmax(logOdds);
      }
    });
  }
  return probabilities;
}

function sumOf(pieces: readonly Piece[], shareOf: (index: number) => number): VoiceSum {
  const sum = new Float32Array(pieces[0].print.length);
  let weightMs = 0;
  for (const [index, piece] of pieces.entries()) {
    const ownMs = shareOf(index) * weightMsOf(piece);
    for (let at = 0; at < sum.length; at++) sum[at] += ownMs * piece.print[at];
    weightMs += ownMs;
  }
  return { sum, squaredLength: dot(sum, sum), weightMs };
}

/**
 * The log odds that the piece is this voice and not a stranger. The piece's own `share` is left out of the voice, or it
 * would match itself.
 */
function logOddsOf(piece: Piece, { sum, squaredLength, weightMs }: VoiceSum, share: number): number {
  const ownMs = share * weightMsOf(piece);
  if (weightMs - ownMs < MIN_WEIGHT_MS / 2) return 0;
  const product = dot(sum, piece.print);
  const cosine = (product - ownMs) / Math.sqrt(squaredLength - 2 * ownMs * product + ownMs ** 2) || 0;
  const expected = COSINE.sameVoice * steadinessOf(weightMsOf(piece)) * steadinessOf(weightMs - ownMs);
  return (expected * (cosine - expected / 2)) / COSINE.variance;
}

/**
 * The log odds that `other` adds for sharing its voice with `index`: negative if the segmentation took them for
 * different speakers. One local speaker gives no bonus, since that is often two people.
 */
function tieBetween(pieces: readonly Piece[], index: number, other: number, window: readonly number[]): number {
  const { localSpeaker } = pieces[other];
  if (localSpeaker === pieces[index].localSpeaker) return 0;
  return OTHER_LOCAL_SPEAKER_LOG_ODDS / window.filter((each) => pieces[each].localSpeaker === localSpeaker).length;
}

function weightMsOf({ printedMs }: Voiceprint): number {
  return Math.max(MIN_WEIGHT_MS, printedMs);
}

function softmax(logOdds: number[]): number[] {
  const highest = Math.max(...logOdds);
  const odds = logOdds.map((each) => Math.exp(each - highest));
  const total = odds.reduce((sum, each) => sum + each);
  return odds.map((each) => each / total);
}
