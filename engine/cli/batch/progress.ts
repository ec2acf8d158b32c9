import { type Progress, workedMsOf } from '../../pipeline/recognition/types.js';
import { bar } from '../model-progress.js';
import { clockOf, type StatusLine } from '../status-line.js';

/** Shows how far a list of files has got. Each file counts the same, since only those in work have a known length. */
export class BatchProgress {
  private readonly startedAtMs: number = performance.now();
  private readonly inWork: Map<number, number> = new Map();
  private finishedCount: number = 0;
  private audioMs: number = 0;

  constructor(
    private readonly fileCount: number,
    private readonly status: StatusLine,
  ) {}

  /** `lengthMs` is an estimate. Gives back what to call with the file's progress. */
  start(file: number, lengthMs: number): (progress: Progress) => void {
    let reachedMs = 0;
    this.draw();
    return (progress) => {
      const nowMs = workedMsOf(progress);
      this.audioMs += nowMs - reachedMs;
      reachedMs = nowMs;
      this.inWork.set(file, Math.min(1, nowMs / Math.max(1, lengthMs)));
      this.draw();
    };
  }

  finish(file: number): void {
    this.inWork.delete(file);
    this.finishedCount++;
    this.draw();
  }

  private draw(): void {
    const doneFiles = [...this.inWork.values()].reduce((sum, share) => sum + share, this.finishedCount);
    const percent = Math.floor((100 * doneFiles) / this.fileCount);
    const speed = this.audioMs / (performance.now() - this.startedAtMs);
    const parts = [
      `${bar(percent)} ${percent}%`,
      ...(this.fileCount > 1 ? [`${this.finishedCount} of ${this.fileCount} files`] : []),
      ...(this.audioMs > 0 ? [`${clockOf(this.audioMs)} at ${speed.toFixed(1)}× real time`] : []),
    ];
    this.status.show(parts.join(', '));
  }
}
