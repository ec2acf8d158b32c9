import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** One peer's replies with one model and mode, by the audio's content. Without a folder it keeps nothing. */
export class PeerCache<Reply> {
  constructor(
    private readonly folder: string | undefined,
    private readonly prefix: string,
  ) {
    if (folder) mkdirSync(folder, { recursive: true });
  }

  read(audioPath: string): Reply | undefined {
    const path = this.pathOf(audioPath);
    if (!path || !existsSync(path)) return undefined;
    return JSON.parse(readFileSync(path, 'utf8')) as Reply;
  }

  write(audioPath: string, reply: Reply): void {
    const path = this.pathOf(audioPath);
    if (path) writeFileSync(path, JSON.stringify(reply));
  }

  private pathOf(audioPath: string): string | undefined {
    if (!this.folder) return undefined;
    return join(this.folder, `${this.prefix}-${createHash('sha1').update(readFileSync(audioPath)).digest('hex')}.json`);
  }
}
