import { BYTES_PER_SAMPLE, FULL_SCALE, SAMPLE_RATE_HZ } from '../time.js';

export type LiveAudioFormat =
  /** Signed 16-bit little-endian samples. */
  | { type: 'pcm'; sampleRateHz: number; channels: number }
  /** Whatever ffmpeg can read from a pipe, such as a browser's WebM. */
  | { type: 'container' };

/** Turns a stream's bytes into 16 kHz mono samples. Its methods are called one at a time. */
export interface LiveInput {
  write(bytes: Uint8Array): Promise<void>;
  /** Resolves when all that can be decoded so far has been passed on. */
  flush(): Promise<void>;
  end(): Promise<void>;
}

/** Resolves when there is room for more. */
export type SampleSink = (samples: Float32Array) => Promise<void>;

/** Regroups bytes that were split anywhere into whole units. */
export class WholeUnits {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly unitBytes: number) {}

  take(bytes: Uint8Array): Buffer {
    const joined = Buffer.concat([this.rest, bytes]);
    const end = joined.length - (joined.length % this.unitBytes);
    this.rest = Buffer.from(joined.subarray(end));
    return joined.subarray(0, end);
  }
}

/** For PCM that is already 16 kHz mono. It goes on a second at a time, so a large message meets back-pressure too. */
export function plainInput(sink: SampleSink): LiveInput {
  const units = new WholeUnits(BYTES_PER_SAMPLE);
  return {
    async write(bytes: Uint8Array): Promise<void> {
      const pcm = units.take(bytes);
      const sampleCount = pcm.length / BYTES_PER_SAMPLE;
      for (let start = 0; start < sampleCount; start += SAMPLE_RATE_HZ) {
        const block = new Float32Array(Math.min(SAMPLE_RATE_HZ, sampleCount - start));
        await sink(block.map((_, index) => pcm.readInt16LE((start + index) * BYTES_PER_SAMPLE) / FULL_SCALE));
      }
    },
    flush: (): Promise<void> => Promise.resolve(),
    end: (): Promise<void> => Promise.resolve(),
  };
}
