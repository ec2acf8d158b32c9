import { FRAME_SAMPLES, msToFrames } from '../../../audio/time.js';
import type { Prediction, WindowDecoder } from '../decoder/batch.js';

/** Whisper takes a word in its very first frames for the end of something, and often mishears it. */
const LEFT_PADDING_FRAMES = msToFrames(200);

export function withLeftPadding(samples: Float32Array): Float32Array {
  const padded = new Float32Array(LEFT_PADDING_FRAMES * FRAME_SAMPLES + samples.length);
  padded.set(samples, LEFT_PADDING_FRAMES * FRAME_SAMPLES);
  return padded;
}

/** The same decoder, with frames counted from the end of the left padding. */
export function pastLeftPadding(decoder: WindowDecoder): WindowDecoder {
  return {
    ...decoder,
    async feed(inputs): Promise<Prediction[]> {
      const shifted = inputs.map(({ hears, ...input }) => ({
        ...input,
        hears: hears && { start: hears.start + LEFT_PADDING_FRAMES, end: hears.end + LEFT_PADDING_FRAMES },
      }));
      const predictions = await decoder.feed(shifted);
      return predictions.map((prediction) => ({
        ...prediction,
        attention: prediction.attention.subarray(LEFT_PADDING_FRAMES),
      }));
    },
  };
}
