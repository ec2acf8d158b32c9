import { randomUUID } from 'node:crypto';
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { z } from 'zod';
import { mapInTicks } from '../../../base/ticks.js';
import type { SampleResult } from './sample.js';

/** What was found in one sample. */
export interface CacheEntry {
  path: string;
  stamp: string;
  /** The hash of the file's bytes, plus its extension, which decides how headerless audio is read. */
  digest: string;
  result: SampleResult;
}

const printSchema = z
  .string()
  .transform((text) => new Float32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer));
const voiceSchema = z.object({ print: printSchema, printedMs: z.number() });
const entrySchema = z.object({
  path: z.string(),
  stamp: z.string(),
  digest: z.string(),
  result: z.union([
    z.object({ voice: voiceSchema, telephoneVoice: voiceSchema.optional(), hasSecondVoice: z.boolean() }),
    z.object({ fault: z.string() }),
  ]),
});

/**
 * The prints of one folder of voices. Its file has `key` on the first line, and then an entry on each. It is kept at the
 * first of `paths` that can be written.
 */
export class PrintCache {
  constructor(
    private readonly paths: readonly string[],
    /** Names what made the prints. Those of another speaker model cannot be compared with ours. */
    private readonly key: string,
  ) {}

  /** A file that is missing, damaged or under another key counts as empty. */
  async read(): Promise<CacheEntry[][]> {
    const files: CacheEntry[][] = [];
    for (const path of this.paths) {
      try {
        const [key, ...lines] = (await readFile(path, 'utf8')).split('\n');
        files.push(key === this.key ? await mapInTicks(lines, (line) => entrySchema.parse(JSON.parse(line))) : []);
      } catch {
        files.push([]);
      }
    }
    return files;
  }

  /** Replaces the whole, so a removed sample's print goes too. Rejects if no path can be written. */
  async write(entries: readonly CacheEntry[]): Promise<void> {
    const text = [this.key, ...(await mapInTicks(entries, lineOf))].join('\n');
    let failure: unknown;
    for (const [index, path] of this.paths.entries()) {
      const partialPath = `${path}.${randomUUID()}`;
      try {
        await mkdir(dirname(path), { recursive: true, mode: 0o700 });
        await writeFile(partialPath, text, { mode: 0o600 });
        await rename(partialPath, path);
        return await removeAll(this.paths.slice(index + 1));
      } catch (error) {
        failure = error;
        await removeAll([partialPath]);
      }
    }
    throw failure;
  }
}

function lineOf(entry: CacheEntry): string {
  return JSON.stringify(entry, (_name, value: unknown) =>
    value instanceof Float32Array
      ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')
      : value,
  );
}

async function removeAll(paths: readonly string[]): Promise<void> {
  await Promise.allSettled(paths.map((path) => rm(path, { force: true })));
}
