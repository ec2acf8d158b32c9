import { CLEAR_LINE, type ProgressOutput } from './model-progress.js';

const DEFAULT_COLUMNS = 80;

/** Progress as one redrawn line on a terminal and nothing elsewhere, with messages above it. */
export class StatusLine {
  private isShown: boolean = false;

  constructor(private readonly output: ProgressOutput & { columns?: number }) {}

  show(text: string): void {
    if (!this.output.isTTY) return;
    // A line that wraps cannot be redrawn.
    this.output.write(CLEAR_LINE + printable(text).slice(0, (this.output.columns || DEFAULT_COLUMNS) - 1));
    this.isShown = true;
  }

  clear(): void {
    if (this.isShown) this.output.write(CLEAR_LINE);
    this.isShown = false;
  }

  tell(message: string): void {
    this.clear();
    this.output.write(`chunkscribe: ${printable(message)}\n`);
  }
}

/**
 * Collapses to one line and strips control characters, so that a file's name or an engine's reply cannot send escape
 * sequences to the terminal.
 */
export function printable(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, (gap) => (/\p{Cc}/u.test(gap) ? ' ' : gap)).trim();
}

/** As in `1:02:03` or `0:07`. */
export function clockOf(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const parts = [...(hours > 0 ? [hours] : []), minutes, seconds % 60];
  return parts.map((part, index) => String(part).padStart(index > 0 ? 2 : 1, '0')).join(':');
}
