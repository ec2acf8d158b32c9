import { dot } from '../../base/maths.js';

/** A speaker embedding. It is biometric data: never log it or put it in a reply. */
export interface Voiceprint {
  /** Of unit length. */
  print: Float32Array;
  /** How much speech it was made from. */
  printedMs: number;
}

/** The cosine of two prints: about 0.1 between strangers, and 0.5 or more within one voice. */
export function similarityOf(first: Float32Array, second: Float32Array): number {
  return dot(first, second);
}

/** In a voiceprint of this much speech, half the variance comes from the voice and half from the words. */
const HALF_STEADY_MS = 1500;

/** The expected cosine of a print with one made from endless speech of the same voice. */
export function steadinessOf(printedMs: number): number {
  return Math.sqrt(printedMs / (printedMs + HALF_STEADY_MS));
}

/** One print from several of the same voice, each counting for its speech. */
export function pooled(voices: readonly Voiceprint[]): Voiceprint {
  const sum = new Float32Array(voices[0].print.length);
  for (const { print, printedMs } of voices) {
    for (let index = 0; index < sum.length; index++) sum[index] += print[index] * Math.max(1, printedMs);
  }
  return { print: unit(sum), printedMs: voices.reduce((total, { printedMs }) => total + printedMs, 0) };
}

export function unit(vector: Float32Array): Float32Array {
  const length = Math.sqrt(dot(vector, vector));
  return vector.map((value) => value / length || 0);
}
