/**
 * The encoder works on audio tokens, each of which stands for one or more neighbouring frames and counts that many
 * times in every attention. Its cost follows the number of audio tokens.
 */
export interface AudioTokens {
  /** How many frames each audio token stands for. */
  sizes: Float32Array;
  /** For each frame of the audio. The tokens after the audio's last are its padding. */
  tokenOfFrame: Int32Array;
}

export interface InitialAudioTokens extends AudioTokens {
  /** Which of the convolutions' frames each audio token starts from, and its position in Whisper's 30 s. */
  sources: Int32Array;
  positions: Int32Array;
  /** How many frames the convolutions have to cover. */
  sourceFrames: number;
}

/** The mel stage and the convolutions together see this far, so later frames of padding are all alike. */
const PADDING_REACH_FRAMES = 4;
/**
 * Where the speech ends matters most, so the first padding is kept frame by frame, and then thins out with the distance.
 * After an abrupt change, `tiny` wrote a lone word twice.
 */
const DENSE_PADDING = { frames: 10, shareOfDistance: 1 / 6 };
/**
 * Padding frames differ only by position. Keeping one in this many changes the decoder's output a sixth as much as int8
 * does.
 */
const PADDING_FRAMES_PER_TOKEN = 12;

/**
 * An audio token for each frame of the audio, and a few for the silence that pads it to 30 s. Whisper never saw less
 * than 30 s: with the padding simply cut off, it misses the end of the speech and starts again.
 */
export function initialAudioTokens(frames: number, paddedFrames: number): InitialAudioTokens {
  // The very last frame is unlike other padding, because the convolutions see the end beside it.
  const last = paddedFrames - 1;
  const sourceFrames = Math.min(paddedFrames, frames + 2 * PADDING_REACH_FRAMES);
  const sourceOf = (position: number): number =>
    position === last ? sourceFrames - 1 : Math.min(position, frames + PADDING_REACH_FRAMES - 1);
  const sizes: number[] = [];
  const positions: number[] = [];
  for (let start = 0; start < paddedFrames; start += sizes[sizes.length - 1]) {
    const isDense = start < frames + DENSE_PADDING.frames || start === last;
    const size = isDense
      ? 1
      : Math.min(Math.ceil(DENSE_PADDING.shareOfDistance * (start - frames)), PADDING_FRAMES_PER_TOKEN, last - start);
    sizes.push(size);
    positions.push(start + Math.floor(size / 2));
  }
  return {
    sizes: Float32Array.from(sizes),
    tokenOfFrame: Int32Array.from({ length: frames }, (_, frame) => frame),
    sources: Int32Array.from(positions, sourceOf),
    sourceFrames,
    positions: Int32Array.from(positions),
  };
}

/** Spreads each audio token's weight evenly over its frames, and leaves out the padding. */
export function spreadOverFrames(weightsByToken: Float32Array, { sizes, tokenOfFrame }: AudioTokens): Float32Array {
  const weights = new Float32Array(tokenOfFrame.length);
  for (let frame = 0; frame < weights.length; frame++) {
    weights[frame] = weightsByToken[tokenOfFrame[frame]] / sizes[tokenOfFrame[frame]];
  }
  return weights;
}
