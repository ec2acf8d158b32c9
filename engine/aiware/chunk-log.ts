import type { Logger } from 'pino';
import { ChunkscribeError } from '../errors.js';
import { failureOf } from '../http/failure.js';
import type { Transcript } from '../recognition/types.js';

/** Writes the one line that a chunk gets. It takes nothing from the payload and no word of the transcript. */
export class ChunkLog {
  private readonly startedAtMs: number = performance.now();

  constructor(private readonly logger: Logger) {}

  transcribed({ durationMs, language, words }: Transcript, startOffsetMs: number): void {
    this.write('info', { outcome: 'transcribed', durationMs, startOffsetMs, language, words: words.length });
  }

  ignored(): void {
    this.write('info', { outcome: 'ignored' });
  }

  cancelled(): void {
    this.write('warn', { outcome: 'cancelled' });
  }

  failed(error: unknown): void {
    const { status, code, message } = failureOf(error);
    const stack = error instanceof Error && !(error instanceof ChunkscribeError) ? error.stack : undefined;
    if (status < 500) this.write('warn', { outcome: 'refused', status, code, reason: message });
    else this.write('error', { outcome: 'failed', status, code, reason: message, stack });
  }

  private write(level: 'info' | 'warn' | 'error', fields: object): void {
    this.logger[level]({ ...fields, tookMs: Math.round(performance.now() - this.startedAtMs) }, 'chunk');
  }
}
