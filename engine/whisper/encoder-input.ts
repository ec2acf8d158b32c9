import { FRAME_SAMPLES, msToFrames } from '../audio/time.js';

/** The encoder's cost follows its input's length, but Whisper only ever saw 30 s, and loses its way with less than this. */
const MIN_INPUT_FRAMES = msToFrames(10_000);
/** It knows that the speech has ended by the silence that follows. */
const TRAILING_SILENCE_FRAMES = msToFrames(4000);
/** Ordinary speech, at 26 dB below full scale. Whisper's mel stage does not normalise loudness. */
const TARGET_RMS = 0.05;

/** Brings the samples to an ordinary loudness, and pads them to a whole number of frames. */
export function encoderInput(samples: Float32Array, maxFrames: number): Float32Array {
  const frames = Math.max(MIN_INPUT_FRAMES, Math.ceil(samples.length / FRAME_SAMPLES) + TRAILING_SILENCE_FRAMES);
  const input = new Float32Array(Math.min(maxFrames, frames) * FRAME_SAMPLES);
  let energy = 0;
  for (let index = 0; index < samples.length; index++) energy += samples[index] ** 2;
  const gain = energy > 0 ? TARGET_RMS / Math.sqrt(energy / samples.length) : 1;
  for (let index = 0; index < samples.length; index++) input[index] = samples[index] * gain;
  return input;
}
