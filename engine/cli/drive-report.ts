import type { AionSeries } from '../formats/aion/words.js';
import type { AttemptOutcome } from '../tools/drive/attempt.js';
import type { Span } from '../tools/drive/cutting.js';
import { repeatBreach } from '../tools/drive/repeats.js';
import type { DriveObserver } from '../tools/drive/toolkit.js';
import { EXIT_CODES } from './exit.js';
import { clockOf, type StatusLine } from './status-line.js';

/** Tells the user what happens to the chunks, and keeps their transcripts. */
export class DriveReport implements DriveObserver {
  /** Where the latest chunk ends, whatever became of it. */
  mediaEndMs: number = 0;
  private readonly startedAtMs: number = performance.now();
  private readonly transcripts: Map<number, { chunk: Span; output: AionSeries }> = new Map();
  private readonly counts: Record<
    'reply' | 'webhook' | 'ignored' | 'failed' | 'heartbeat' | 'retry' | 'breach',
    number
  > = { reply: 0, webhook: 0, ignored: 0, failed: 0, heartbeat: 0, retry: 0, breach: 0 };
  private audioMs: number = 0;

  constructor(
    private readonly status: StatusLine,
    private readonly overlapMs: number = 0,
  ) {}

  /** In the recording's order. */
  get outputs(): AionSeries[] {
    return [...this.transcripts].sort(([first], [second]) => first - second).map(([, { output }]) => output);
  }

  get exitCode(): number {
    if (this.counts.failed > 0) return EXIT_CODES.failed;
    return this.counts.breach > 0 ? EXIT_CODES.breach : 0;
  }

  get summary(): string {
    const { reply, webhook, ignored, failed, heartbeat, retry, breach } = this.counts;
    const speed = this.audioMs / (performance.now() - this.startedAtMs);
    return (
      `${clockOf(this.audioMs)} of audio at ${speed.toFixed(1)}× real time. ` +
      `Chunks: ${reply} sync, ${webhook} async, ${ignored} ignored, ${failed} failed. ` +
      `Heartbeats: ${heartbeat}. Retries: ${retry}. Breaches: ${breach}.`
    );
  }

  breach(chunk: Span, breach: string): void {
    this.status.tell(`${nameOf(chunk)}: breach: ${breach}`);
    this.count('breach');
  }

  retry(chunk: Span, cause: string): void {
    this.status.tell(`${nameOf(chunk)}: trying again after ${cause}`);
    this.count('retry');
  }

  heartbeat(): void {
    this.count('heartbeat');
  }

  ended(chunk: Span, outcome: AttemptOutcome): void {
    this.mediaEndMs = Math.max(this.mediaEndMs, chunk.endMs);
    this.audioMs += chunk.endMs - chunk.startMs - (chunk.index > 0 ? this.overlapMs : 0);
    if (outcome.kind === 'ignored') return this.count('ignored');
    if (outcome.kind === 'transcribed') {
      this.transcripts.set(chunk.index, { chunk, output: outcome.output });
      if (this.overlapMs > 0) for (const index of [chunk.index, chunk.index + 1]) this.checkSeamBefore(index);
      return this.count(outcome.by);
    }
    this.status.tell(`${nameOf(chunk)}: failed: ${outcome.cause}`);
    this.count('failed');
  }

  /** Chunks end in any order, so a seam is checked by whichever of its two ends last. */
  private checkSeamBefore(index: number): void {
    const [earlier, later] = [this.transcripts.get(index - 1), this.transcripts.get(index)];
    const breach = earlier && later && repeatBreach(earlier.output, later.output);
    if (breach) this.breach(later.chunk, breach);
  }

  private count(name: keyof DriveReport['counts']): void {
    this.counts[name]++;
    const { reply, webhook, ignored, failed, heartbeat } = this.counts;
    this.status.show(
      `Done: ${clockOf(this.audioMs)}. Chunks: ${reply + webhook + ignored + failed}. Heartbeats: ${heartbeat}.`,
    );
  }
}

function nameOf({ index, startMs, endMs }: Span): string {
  return `chunk ${index + 1} (${clockOf(startMs)} to ${clockOf(endMs)})`;
}
