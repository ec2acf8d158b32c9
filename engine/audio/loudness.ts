/** Ordinary speech, at 26 dB below full scale. The models' front ends do not normalise loudness. */
const TARGET_RMS = 0.05;

export function atOrdinaryLoudness(samples: Float32Array): Float32Array {
  const input = new Float32Array(samples.length);
  let energy = 0;
  for (let index = 0; index < samples.length; index++) energy += samples[index] * samples[index];
  const gain = energy > 0 ? TARGET_RMS / Math.sqrt(energy / samples.length) : 1;
  for (let index = 0; index < samples.length; index++) input[index] = samples[index] * gain;
  return input;
}
