import { rm, stat, statfs, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { BYTES_PER_MB } from '../../base/units.js';

/** A deletion journals up to twice what it deletes, and the transcript of three hours is some 3 MB. */
const MAX_BYTES = 8 * BYTES_PER_MB;
const MAX_SHARE_OF_DISK = 1 / 16;

/** A file that keeps disk space free for SQLite's journal, without which a full disk would let nothing be deleted. */
export class DiskReserve {
  constructor(private readonly path: string) {}

  /** Takes what space there is, and never rejects. */
  async fill(): Promise<void> {
    try {
      const { blocks, bsize } = await statfs(dirname(this.path));
      const { size } = await stat(this.path).catch(() => ({ size: 0 }));
      const missingBytes = Math.min(MAX_BYTES, Math.floor(blocks * bsize * MAX_SHARE_OF_DISK)) - size;
      if (missingBytes > 0) await writeFile(this.path, Buffer.alloc(missingBytes), { flag: 'a', mode: 0o600 });
    } catch {
      // The next deletion tries again.
    }
  }

  async release(): Promise<void> {
    await rm(this.path, { force: true }).catch(() => undefined);
  }
}
