import type { Prediction, WindowDecoder } from '../decoder/batch.js';

/**
 * The same decoder, for audio that was encoded at another speed, with frames counted as in the original audio, which
 * has `frames` of them. So times, pauses and filters need not know of the change.
 */
export function inOriginalTime(decoder: WindowDecoder, speed: number, frames: number): WindowDecoder {
  if (speed === 1) return decoder;
  const playedFrameOf = (frame: number): number => Math.floor((frame + 0.5) / speed);
  function retimed(attention: Float32Array): Float32Array {
    const weights = new Float32Array(frames);
    for (let frame = 0; frame < frames; frame++) weights[frame] = attention[playedFrameOf(frame)] / speed;
    return weights;
  }
  return {
    ...decoder,
    async feed(inputs): Promise<Prediction[]> {
      const played = inputs.map(({ hears, ...input }) => ({
        ...input,
        hears: hears && { start: playedFrameOf(hears.start), end: playedFrameOf(hears.end - 1) + 1 },
      }));
      const predictions = await decoder.feed(played);
      return predictions.map((prediction) => ({ ...prediction, attention: retimed(prediction.attention) }));
    },
  };
}
