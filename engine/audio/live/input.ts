export type RawAudioFormat =
  /** Signed 16-bit little-endian samples. */
  | { type: 'pcm'; sampleRateHz: number; channels: number }
  /** The telephone's: a byte a sample, at 8 kHz, mono. */
  | { type: 'g711'; law: 'mu' | 'a' };

/** A container is whatever ffmpeg can read from a pipe, such as a browser's WebM. */
export type LiveAudioFormat = RawAudioFormat | { type: 'container' };

/** Turns a stream's bytes into 16 kHz mono samples. Its methods are called one at a time. */
export interface LiveInput {
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves when all that can be decoded so far has been passed on. */
  flush(): Promise<void>;
  end(): Promise<void>;
}

/** Resolves when there is room for more. */
export type SampleSink = (samples: Float32Array) => Promise<void>;
