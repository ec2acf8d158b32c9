/** Whisper hears 16 kHz, so every stage after ffmpeg counts samples at this rate. */
export const SAMPLE_RATE_HZ = 16_000;
const SAMPLES_PER_MS = SAMPLE_RATE_HZ / 1000;

export function msToSamples(ms: number): number {
  return Math.round(ms * SAMPLES_PER_MS);
}

/** Rounds down, so that a time never lies beyond the audio. */
export function samplesToMs(samples: number): number {
  return Math.floor(samples / SAMPLES_PER_MS);
}
