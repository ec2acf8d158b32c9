import { filterBank, slaneyFilters } from '../../audio/mel.js';
import { msToSamples } from '../../audio/time.js';

// NeMo's `AudioToMelSpectrogramPreprocessor`, as Parakeet sets it up. Small departures from it lose whole words.
const FRAME_SAMPLES = msToSamples(25);
const HOP_SAMPLES = msToSamples(10);
const FFT_SIZE = 512;
const PRE_EMPHASIS = 0.97;
const ENERGY_GUARD = 2 ** -24;
const DEVIATION_GUARD = 1e-5;

/** Symmetric, unlike Whisper's. */
const HANN = Float64Array.from(
  { length: FRAME_SAMPLES },
  (_, index) => (1 - Math.cos((2 * Math.PI * index) / (FRAME_SAMPLES - 1))) / 2,
);

export interface Features {
  /** [bins, frames + 1]. NeMo computes a frame at the very end too, but sets it to zero and does not count it. */
  values: Float32Array;
  frames: number;
}

/** Log-mel spectrograms in which each bin has a mean of 0 and a deviation of 1 over the audio, of 20 ms or more. */
export function frontEnd(melBins: number): (samples: Float32Array) => Features {
  const energiesOf = filterBank(slaneyFilters(melBins, FFT_SIZE), FFT_SIZE);
  const wave = new Float64Array(FFT_SIZE);
  return (samples) => {
    const frames = Math.floor(samples.length / HOP_SAMPLES);
    const values = new Float32Array(melBins * (frames + 1));
    for (let frame = 0; frame < frames; frame++) {
      // Frames are centred on their hop, with zeros beyond both ends.
      for (let index = 0, at = frame * HOP_SAMPLES - FRAME_SAMPLES / 2; index < FRAME_SAMPLES; index++, at++) {
        const isInside = at >= 0 && at < samples.length;
        wave[index] = isInside ? (samples[at] - (at > 0 ? PRE_EMPHASIS * samples[at - 1] : 0)) * HANN[index] : 0;
      }
      energiesOf(wave).forEach((energy, bin) => (values[bin * (frames + 1) + frame] = Math.log(energy + ENERGY_GUARD)));
    }
    for (let start = 0; start < values.length; start += frames + 1) standardise(values.subarray(start, start + frames));
    return { values, frames };
  };
}

function standardise(row: Float32Array): void {
  const mean = row.reduce((sum, value) => sum + value, 0) / row.length;
  const variance = row.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (row.length - 1);
  const deviation = Math.sqrt(variance) + DEVIATION_GUARD;
  for (let index = 0; index < row.length; index++) row[index] = (row[index] - mean) / deviation;
}
