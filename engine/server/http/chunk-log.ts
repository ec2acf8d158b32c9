import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import type { Transcript } from '../../pipeline/recognition/types.js';
import type { EndedChunk, Metrics } from '../../service/metrics.js';
import { markLogged } from '../../service/unexpected.js';
import { failureOf } from './failure.js';

type Fields = Record<string, unknown> & { outcome: EndedChunk['outcome']; durationMs?: number };

/**
 * Writes a chunk's one log line, and counts it in the metrics. The line holds no text from the caller or the
 * transcript.
 */
export class ChunkLog {
  private readonly startedAtMs: number = performance.now();
  private ids?: Record<string, string>;
  private delivery?: { mode: 'async'; closed: boolean };

  constructor(
    private readonly logger: Logger,
    private readonly metrics: Metrics,
  ) {}

  /** Adds the ids of the chunk's task and job to its log line. */
  identify(ids: Record<string, string>): void {
    this.ids = ids;
  }

  /** Marks the chunk as asynchronous. `closed` tells whether the receiver accepted the closing heartbeat. */
  answeredAsynchronously(closed: boolean): void {
    this.delivery = { mode: 'async', closed };
  }

  transcribed({ model, durationMs, language, words }: Transcript, startOffsetMs: number): void {
    this.write('info', { outcome: 'transcribed', model, durationMs, startOffsetMs, language, words: words.length });
  }

  ignored(): void {
    this.write('info', { outcome: 'ignored' });
  }

  cancelled(): void {
    this.write('warn', { outcome: 'cancelled' });
  }

  failed(error: unknown): void {
    const { status, code, message } = failureOf(error);
    markLogged(error);
    const stack = error instanceof Error && !(error instanceof ChunkscribeError) ? error.stack : undefined;
    if (status < 500 || code === 'busy') this.write('warn', { outcome: 'refused', status, code, reason: message });
    else this.write('error', { outcome: 'failed', status, code, reason: message, stack });
  }

  private write(level: 'info' | 'warn' | 'error', fields: Fields): void {
    const tookMs = Math.round(performance.now() - this.startedAtMs);
    this.logger[level]({ ...this.ids, ...fields, ...this.delivery, tookMs }, 'chunk');
    this.metrics.chunkEnded({ outcome: fields.outcome, audioMs: fields.durationMs, tookMs });
  }
}
