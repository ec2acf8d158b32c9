import { setImmediate as nextTick } from 'node:timers/promises';
import { BYTES_PER_SAMPLE, FULL_SCALE, SAMPLE_RATE_HZ } from '../time.js';
import { G711_RATE_HZ, G711_SAMPLES } from './g711.js';
import type { LiveInput, RawAudioFormat, SampleSink } from './input.js';
import { Resampler } from './resampler.js';

/** A message goes on a second at a time, or less at a high rate, so a large one meets back-pressure and blocks nobody. */
const MAX_SLICE_FRAMES = 48_000;

/** Converts PCM and G.711 in process. A frame is one sample of each channel. */
export class RawInput implements LiveInput {
  private readonly frameBytes: number;
  private readonly sliceBytes: number;
  private readonly resampler?: Resampler;
  /** The start of a frame that a message split. */
  private rest: Buffer = Buffer.alloc(0);

  /** Without a `channel`, counted from 0, all are mixed. */
  constructor(
    private readonly format: RawAudioFormat,
    private readonly sink: SampleSink,
    private readonly channel?: number,
  ) {
    const rateHz = format.type === 'pcm' ? format.sampleRateHz : G711_RATE_HZ;
    this.frameBytes = format.type === 'pcm' ? format.channels * BYTES_PER_SAMPLE : 1;
    this.sliceBytes = Math.min(rateHz, MAX_SLICE_FRAMES) * this.frameBytes;
    if (rateHz !== SAMPLE_RATE_HZ) this.resampler = new Resampler(rateHz);
  }

  async write(bytes: Uint8Array): Promise<void> {
    const joined = Buffer.concat([this.rest, bytes]);
    const end = joined.length - (joined.length % this.frameBytes);
    this.rest = Buffer.from(joined.subarray(end));
    for (let start = 0; start < end; start += this.sliceBytes) {
      if (start > 0) await nextTick();
      const samples = this.monoOf(joined.subarray(start, Math.min(end, start + this.sliceBytes)));
      await this.passOn(this.resampler?.push(samples) ?? samples);
    }
  }

  async flush(): Promise<void> {
    if (this.resampler) await this.passOn(this.resampler.flush());
  }

  end(): Promise<void> {
    return this.flush();
  }

  private async passOn(samples: Float32Array): Promise<void> {
    if (samples.length > 0) await this.sink(samples);
  }

  private monoOf(frames: Buffer): Float32Array {
    const { format, channel, frameBytes } = this;
    if (format.type === 'g711') return Float32Array.from(frames, (byte) => G711_SAMPLES[format.law][byte] / FULL_SCALE);
    const view = new DataView(frames.buffer, frames.byteOffset, frames.length);
    const [first, count] = channel === undefined ? [0, format.channels] : [channel, 1];
    const samples = new Float32Array(frames.length / frameBytes);
    for (let frame = 0; frame < samples.length; frame++) {
      let sum = 0;
      for (let each = first; each < first + count; each++)
        sum += view.getInt16(frame * frameBytes + each * BYTES_PER_SAMPLE, true);
      samples[frame] = sum / count / FULL_SCALE;
    }
    return samples;
  }
}
