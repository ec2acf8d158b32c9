import { SAMPLE_RATE_HZ } from '../time.js';

/** Weights move to their new values over 10 ms, since a step would click. */
const FADE_SAMPLES = SAMPLE_RATE_HZ / 100;

/**
 * A channel changes sign only when its correlation with the loudest is clearly the other way. Unrelated channels stay
 * well under this over a second, and copies of one source are near 1.
 */
const MIN_SIGN_CORRELATION = 0.3;

/**
 * Mixes channels to one. A plain average cancels an inverted pair and thins out speech that is on one channel of many,
 * so for each block the channels are turned to agree in sign, summed, and scaled to the level of the loudest.
 * No channel is left out: the quieter one may be the other side of a call.
 *
 * `decodeChannels` cuts blocks at fixed times, so the result depends on the samples alone.
 */
export async function* downmix(blocks: AsyncIterable<Float32Array[]>): AsyncGenerator<Float32Array> {
  let previous: number[] | undefined;
  for await (const channels of blocks) {
    if (channels.length === 1) {
      yield channels[0];
      continue;
    }
    const weights = chooseWeights(channels, previous);
    yield mix(channels, previous ?? weights, weights);
    previous = weights;
  }
}

function chooseWeights(channels: Float32Array[], previous: number[] = channels.map((): number => 1)): number[] {
  const energies = channels.map((samples: Float32Array): number => covariance(samples, samples));
  const peakEnergy = Math.max(...energies);
  if (peakEnergy <= 0) return previous;
  const loudest = energies.indexOf(peakEnergy);
  const signs = channels.map((samples: Float32Array, channel: number): number => {
    const correlation = covariance(samples, channels[loudest]) / Math.sqrt(energies[channel] * peakEnergy);
    const isClear = Math.abs(correlation) >= MIN_SIGN_CORRELATION;
    return Math.sign(isClear ? correlation * previous[loudest] : previous[channel]);
  });
  const sum = mix(channels, signs, signs);
  const gain = Math.sqrt(peakEnergy / Math.max(peakEnergy, covariance(sum, sum)));
  return signs.map((sign: number): number => sign * gain);
}

/** Taken about the means, so that a constant offset counts neither as loudness nor as agreement. */
function covariance(first: Float32Array, second: Float32Array): number {
  let products = 0;
  let firstSum = 0;
  let secondSum = 0;
  for (let index = 0; index < first.length; index++) {
    products += first[index] * second[index];
    firstSum += first[index];
    secondSum += second[index];
  }
  return products - (firstSum * secondSum) / first.length;
}

function mix(channels: Float32Array[], fromWeights: number[], toWeights: number[]): Float32Array {
  const mixed = new Float32Array(channels[0].length);
  for (const [channel, samples] of channels.entries()) {
    const weight = toWeights[channel];
    const fadeStep = (fromWeights[channel] - weight) / FADE_SAMPLES;
    for (let index = 0; index < mixed.length; index++) {
      mixed[index] += samples[index] * (weight + fadeStep * Math.max(0, FADE_SAMPLES - index));
    }
  }
  return mixed;
}
