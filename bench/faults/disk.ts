import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A tmpfs takes memory only for what it holds. */
const ROOMY_BYTES = 2 ** 32;
/** Covers what others write between the measuring and the shrinking. */
const MARGIN_BYTES = 2 ** 24;

/** A tmpfs of the run's own, or a plain folder where the system lets it mount none. */
export class Disk {
  readonly folder: string = mkdtempSync(join(tmpdir(), 'chunkscribe-faults-'));
  /** Why it cannot be filled. */
  readonly refusal?: string;

  constructor() {
    try {
      this.mount(['-t', 'tmpfs', '-o', `size=${ROOMY_BYTES}`, 'tmpfs']);
    } catch (error) {
      this.refusal = String((error as { stderr?: Buffer }).stderr ?? error).trim();
    }
    // PostgreSQL may run as another user.
    chmodSync(this.folder, 0o755);
    process.once('exit', () => {
      if (!this.refusal) execFileSync('umount', ['--lazy', this.folder]);
      rmSync(this.folder, { recursive: true, force: true });
    });
  }

  fill(): void {
    const { blocks, bfree, bsize } = statfsSync(this.folder);
    this.mount(['-o', `remount,size=${(blocks - bfree) * bsize + MARGIN_BYTES}`]);
    try {
      writeFileSync(join(this.folder, 'ballast'), Buffer.alloc(2 * MARGIN_BYTES));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOSPC') return;
      throw error;
    }
    throw new Error('The disk did not fill.');
  }

  free(): void {
    this.mount(['-o', `remount,size=${ROOMY_BYTES}`]);
    rmSync(join(this.folder, 'ballast'));
  }

  private mount(args: string[]): void {
    execFileSync('mount', [...args, this.folder], { stdio: 'pipe' });
  }
}
