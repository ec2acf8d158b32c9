import { filterBank } from '../../audio/mel.js';
import { FULL_SCALE, msToSamples, SAMPLE_RATE_HZ } from '../../audio/time.js';

export const FBANK_BINS = 80;
const FRAME_SAMPLES = msToSamples(25);
const HOP_SAMPLES = msToSamples(10);
const FFT_SIZE = 512;
const PRE_EMPHASIS = 0.97;
const BAND_HZ = { low: 20, high: SAMPLE_RATE_HZ / 2 };
/** Single precision's epsilon, which Kaldi takes for the least energy. */
const MIN_ENERGY = 2 ** -23;

const HAMMING = Float64Array.from(
  { length: FRAME_SAMPLES },
  (_, index) => 0.54 - 0.46 * Math.cos((2 * Math.PI * index) / (FRAME_SAMPLES - 1)),
);
const energiesOf = filterBank(melFilters(), FFT_SIZE);

/** Kaldi's log mel filter bank, without dither and of whole frames only: [frames, bins]. */
export function fbank(samples: Float32Array): Float32Array {
  const frames = Math.max(0, 1 + Math.floor((samples.length - FRAME_SAMPLES) / HOP_SAMPLES));
  const features = new Float32Array(frames * FBANK_BINS);
  const wave = new Float64Array(FFT_SIZE);
  for (let frame = 0; frame < frames; frame++) {
    const own = samples.subarray(frame * HOP_SAMPLES, frame * HOP_SAMPLES + FRAME_SAMPLES);
    let sum = 0;
    for (let index = 0; index < FRAME_SAMPLES; index++) sum += own[index];
    const mean = sum / FRAME_SAMPLES;
    for (let index = 0; index < FRAME_SAMPLES; index++) {
      const emphasised = own[index] - mean - PRE_EMPHASIS * (own[Math.max(0, index - 1)] - mean);
      wave[index] = emphasised * FULL_SCALE * HAMMING[index];
    }
    const energies = energiesOf(wave);
    for (let bin = 0; bin < FBANK_BINS; bin++) {
      features[frame * FBANK_BINS + bin] = Math.log(Math.max(MIN_ENERGY, energies[bin]));
    }
  }
  return features;
}

/**
 * Mean normalisation: subtracts each bin's mean over time, which removes the response of the microphone and the line.
 */
export function removeMeans(features: Float32Array): Float32Array {
  const means = new Float64Array(FBANK_BINS);
  const frames = features.length / FBANK_BINS;
  for (let index = 0; index < features.length; index++) means[index % FBANK_BINS] += features[index] / frames;
  const centred = new Float32Array(features.length);
  for (let index = 0; index < features.length; index++) centred[index] = features[index] - means[index % FBANK_BINS];
  return centred;
}

/** Triangles of equal width in mel. */
function melFilters(): number[][] {
  const melOf = (hz: number): number => 1127 * Math.log(1 + hz / 700);
  const stepMel = (melOf(BAND_HZ.high) - melOf(BAND_HZ.low)) / (FBANK_BINS + 1);
  return Array.from({ length: FBANK_BINS }, (_, bin) =>
    Array.from({ length: FFT_SIZE / 2 }, (_, line) => {
      const place = (melOf((line * SAMPLE_RATE_HZ) / FFT_SIZE) - melOf(BAND_HZ.low)) / stepMel;
      return 1 - Math.abs(place - (bin + 1));
    }),
  );
}
