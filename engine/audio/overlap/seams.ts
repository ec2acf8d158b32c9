import type { TimeSpan } from '../time-map.js';
import { msToFrames, msToSamples, samplesToMs } from '../time.js';
import { SpeechBandMeter } from '../voice-activity.js';
import { handOverMsIn } from './hand-over.js';
import {
  type ChunkOverlap,
  CUT_TOLERANCE_MS,
  hasEarlierNeighbour,
  isWithinNeighbour,
  sharedTailStartMs,
} from './neighbours.js';

export interface SeamRules {
  /** How much is heard before the chunk's own span, and after it. The rest is muted, and so costs no decoding. */
  contextMs: { before: number; after: number };
  mayHoldSecrets: boolean;
}

/** Finds, as a chunk's audio streams by, the span that is its own and not a neighbour's. */
export class Seams {
  /** Final once the last block has passed. It has no end where no later chunk takes over. */
  readonly own: TimeSpan = { startMs: 0, endMs: Infinity };
  /** In the speech band, summed over the channels, for each frame. */
  private readonly powers: number[] = [];
  private readonly meters: SpeechBandMeter[] = [];

  constructor(
    private readonly overlap: ChunkOverlap,
    private readonly rules: SeamRules,
  ) {}

  /** The own span with its context. It may reach beyond the chunk. */
  get heard(): TimeSpan {
    const { before, after } = this.rules.contextMs;
    return { startMs: this.own.startMs - before, endMs: this.own.endMs + after };
  }

  /** Takes blocks of whole frames. Each is held until it is known whether a neighbour shares it. */
  async *pass(blocks: AsyncIterable<Float32Array[]>): AsyncGenerator<Float32Array[]> {
    const { overlap } = this;
    const delaySamples = msToSamples(overlap.overlapMs + CUT_TOLERANCE_MS);
    const held: { start: number; channels: Float32Array[] }[] = [];
    let sampleCount = 0;
    let awaitsHead = hasEarlierNeighbour(overlap);

    for await (const channels of blocks) {
      this.measure(channels);
      held.push({ start: sampleCount, channels });
      sampleCount += channels[0].length;
      if (awaitsHead && sampleCount >= delaySamples) {
        this.own.startMs = this.handOverMsFrom(0);
        awaitsHead = false;
      }
      while (held.length > 1 && sampleCount - held[1].start >= delaySamples) {
        yield this.muted(held[0].channels, held[0].start);
        held.shift();
      }
    }

    const durationMs = samplesToMs(sampleCount);
    if (awaitsHead) this.own.startMs = isWithinNeighbour(overlap, durationMs) ? Infinity : this.handOverMsFrom(0);
    const tailStartMs = sharedTailStartMs(overlap, durationMs);
    if (tailStartMs !== undefined) this.own.endMs = this.handOverMsFrom(tailStartMs);
    for (const { channels, start } of held) yield this.muted(channels, start);
  }

  private measure(channels: Float32Array[]): void {
    const levelsDb = channels.map((samples, index) =>
      (this.meters[index] ??= new SpeechBandMeter()).levelsDbOf(samples),
    );
    for (const frame of levelsDb[0].keys())
      this.powers.push(levelsDb.reduce((sum, levels) => sum + 10 ** (levels[frame] / 10), 0));
  }

  private handOverMsFrom(sharedStartMs: number): number {
    const first = msToFrames(sharedStartMs);
    const shared = this.powers.slice(first, first + msToFrames(this.overlap.overlapMs));
    return sharedStartMs + handOverMsIn(shared, this.overlap, this.rules.mayHoldSecrets);
  }

  private muted(channels: Float32Array[], start: number): Float32Array[] {
    const { startMs, endMs } = this.heard;
    const [from, to] = [startMs, endMs].map((ms) => Math.max(0, msToSamples(ms) - start));
    if (from === 0 && to >= channels[0].length) return channels;
    return channels.map((samples) => samples.slice().fill(0, 0, from).fill(0, to));
  }
}
