/** Whisper hears 16 kHz, so every stage after ffmpeg counts samples at this rate. */
export const SAMPLE_RATE_HZ = 16_000;
/** Of signed 16-bit PCM, which streams and WAV chunks carry. */
export const BYTES_PER_SAMPLE = 2;
export const FULL_SCALE: number = 2 ** 15;
const SAMPLES_PER_MS = SAMPLE_RATE_HZ / 1000;

export function msToSamples(ms: number): number {
  return Math.round(ms * SAMPLES_PER_MS);
}

/** Rounds down, so that a time never lies beyond the audio. */
export function samplesToMs(samples: number): number {
  return Math.floor(samples / SAMPLES_PER_MS);
}

/** Levels, windows and attention all go by the encoder's frame. */
export const FRAME_MS = 20;
export const FRAME_SAMPLES: number = msToSamples(FRAME_MS);

export function msToFrames(ms: number): number {
  return Math.round(ms / FRAME_MS);
}

/** From `start` up to, but without, `end`. */
export interface FrameSpan {
  start: number;
  end: number;
}

export function middleOf({ start, end }: FrameSpan): number {
  return Math.floor((start + end) / 2);
}
