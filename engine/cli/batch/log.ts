import { EXIT_CODES } from '../exit.js';
import { nameOf } from '../media-input.js';
import { clockOf, type StatusLine } from '../status-line.js';

/** Kinds of skipped file that the summary names. */
const MAX_SKIPPED_KINDS = 12;

/**
 * Reports each file's outcome. Failures are always shown. Successes and the summary are shown only for folders and
 * `--resume` (`isArchive`).
 */
export class BatchLog {
  private readonly startedAtMs: number = performance.now();
  private readonly failures: string[] = [];
  private doneCount: number = 0;
  private audioMs: number = 0;

  constructor(
    private readonly status: StatusLine,
    private readonly isArchive: boolean,
  ) {}

  /** `position` is as in `3/120`. */
  done(path: string, position: string, outputs: readonly string[], durationMs?: number): void {
    this.doneCount++;
    this.audioMs += durationMs ?? 0;
    const length = durationMs === undefined ? '' : ` (${clockOf(durationMs)})`;
    const written = outputs.length > 0 ? ` -> ${outputs.map(nameOf).join(', ')}` : '';
    if (this.isArchive) this.status.tell(`[${position}] ${nameOf(path)}${length}${written}`);
  }

  fail(path: string, reason: string, position?: string): void {
    const failure = `${nameOf(path)}: ${reason}`;
    this.failures.push(failure);
    process.exitCode = EXIT_CODES.failed;
    this.status.tell(this.isArchive && position ? `[${position}] ${failure}` : failure);
  }

  summarise(counts: { keptCount: number; leftCount: number; skipped: ReadonlyMap<string, number> }): void {
    if (!this.isArchive) return;
    const { keptCount, leftCount, skipped } = counts;
    const kinds = [...skipped].sort(([, one], [, other]) => other - one);
    const named = kinds.slice(0, MAX_SKIPPED_KINDS).map(([kind, count]) => `${count} ${nameOf(kind)}`);
    const skippedCount = kinds.reduce((sum, [, count]) => sum + count, 0);
    const parts = [
      `${this.doneCount} done${this.audioMs > 0 ? ` (${clockOf(this.audioMs)} of audio)` : ''}`,
      ...(keptCount > 0 ? [`${keptCount} already done`] : []),
      `${this.failures.length} failed`,
      ...(leftCount > 0 ? [`${leftCount} left for --resume`] : []),
      ...(skippedCount > 0
        ? [`${skippedCount} skipped (${named.join(', ')}${kinds.length > named.length ? ' and others' : ''})`]
        : []),
    ];
    this.status.tell(`${parts.join(', ')}, in ${clockOf(performance.now() - this.startedAtMs)}`);
    for (const failure of this.failures) this.status.tell(`failed: ${failure}`);
  }
}
