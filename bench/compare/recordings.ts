import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { z } from 'zod';
import { sum, type Reference } from '../scoring/score.js';

const MANIFEST = 'manifest.jsonl';

const lineSchema = z.object({
  audio: z.string(),
  text: z.string().nullable(),
  language: z.string().nullable(),
  seconds: z.number().positive(),
  words: z.array(z.object({ word: z.string(), start: z.number(), end: z.number() })).optional(),
});

export interface Recording extends Reference {
  path: string;
  seconds: number;
}

export type Sets = Map<string, Recording[]>;

/** A set is a subfolder with a manifest. Recordings without a reference are left out. */
export function readSets(folder: string, wanted?: readonly string[]): Sets {
  const found = readdirSync(folder).filter((name) => existsSync(join(folder, name, MANIFEST)));
  const missing = wanted?.find((name) => !found.includes(name));
  if (missing ?? found.length === 0) throw new Error(`There is no ${join(folder, missing ?? '*', MANIFEST)}.`);
  return new Map((wanted ?? found).map((name) => [name, readSet(resolve(folder, name))]));
}

export function secondsOf(recordings: readonly Recording[]): number {
  return sum(recordings.map(({ seconds }) => seconds));
}

export function pickEvenly<Item>(items: readonly Item[], count: number): Item[] {
  const length = Math.min(count, items.length);
  return Array.from({ length }, (_, index) => items[Math.floor(((index + 0.5) * items.length) / length)]);
}

function readSet(folder: string): Recording[] {
  const path = join(folder, MANIFEST);
  return readFileSync(path, 'utf8')
    .split('\n')
    .flatMap((line, index) => {
      if (line.trim() === '') return [];
      try {
        const { audio, text, ...rest } = lineSchema.parse(JSON.parse(line));
        return text === null ? [] : [{ ...rest, text, path: join(folder, audio) }];
      } catch (cause) {
        const reason = cause instanceof z.ZodError ? z.prettifyError(cause) : String(cause);
        throw new Error(`${path}, line ${index + 1}: ${reason}`, { cause });
      }
    });
}
