import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { HeardWord } from '../scoring/score.js';

/** One model's replies in one mode, by the audio's content. Without a folder it keeps nothing. */
export class PeerCache {
  constructor(
    private readonly folder: string | undefined,
    private readonly prefix: string,
  ) {
    if (folder) mkdirSync(folder, { recursive: true });
  }

  read(audioPath: string): HeardWord[] | undefined {
    const path = this.pathOf(audioPath);
    if (!path || !existsSync(path)) return undefined;
    return (JSON.parse(readFileSync(path, 'utf8')) as { words: HeardWord[] }).words;
  }

  write(audioPath: string, words: HeardWord[]): void {
    const path = this.pathOf(audioPath);
    if (path) writeFileSync(path, JSON.stringify({ words }));
  }

  private pathOf(audioPath: string): string | undefined {
    if (!this.folder) return undefined;
    return join(this.folder, `${this.prefix}-${createHash('sha1').update(readFileSync(audioPath)).digest('hex')}.json`);
  }
}
