import { execFile } from 'node:child_process';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { wordsOfAion, type AionSeries } from '#engine/protocols/aiware/aion-words.js';
import { PACKAGE_ROOT, type Engine } from '../engine.js';
import { pool, score, werPercent, type HeardWord, type Score } from '../scoring/score.js';
import { transcribe, withEngine, WORKER_COUNT } from './ours.js';
import type { Recording } from './recordings.js';
import { figure, printTable, progress } from './report.js';

const CHUNK_SECONDS = [300, 30];

/** What blind cuts cost in accuracy. */
export async function compareChunkLengths(model: string, chapters: readonly Recording[]): Promise<void> {
  const rows = await withEngine(model, WORKER_COUNT, async (engine) => {
    const uncut = await scoreAll('uncut', chapters, (path) => transcribe(engine, path));
    const rowOf = (label: string, cutCount: number, total: Score): string[] => [
      label,
      String(cutCount),
      `${total.errorCount} / ${total.tokenCount}`,
      figure(werPercent(total), 2),
      figure(werPercent(total) - werPercent(uncut), 2),
    ];
    const rows = [rowOf('uncut', 0, uncut)];
    for (const chunkSeconds of CHUNK_SECONDS) {
      const label = `${chunkSeconds} s`;
      const cutCount = chapters.reduce((count, { seconds }) => count + Math.ceil(seconds / chunkSeconds) - 1, 0);
      rows.push(rowOf(label, cutCount, await scoreAll(label, chapters, (path) => drive(engine, path, chunkSeconds))));
    }
    return rows;
  });
  printTable(
    `Chunk length on long, ${basename(model)}`,
    ['chunks', 'cuts', 'errors / words', 'WER %', 'points over uncut'],
    rows,
  );
}

async function scoreAll(
  label: string,
  chapters: readonly Recording[],
  hear: (path: string) => Promise<HeardWord[]>,
): Promise<Score> {
  const scores: Score[] = [];
  for (const chapter of chapters) {
    progress(`${chapter.path}: ${label}`);
    scores.push(score(chapter, await hear(chapter.path)));
  }
  return pool(scores);
}

async function drive(engine: Engine, path: string, chunkSeconds: number): Promise<HeardWord[]> {
  const flags = {
    url: engine.processUrl,
    'ready-url': engine.readyUrl,
    'chunk-seconds': chunkSeconds,
    concurrency: WORKER_COUNT,
    format: 'json',
  };
  const args = [
    join(PACKAGE_ROOT, 'dist/cli/main.js'),
    'drive',
    path,
    ...Object.entries(flags).map(([flag, value]) => `--${flag}=${value}`),
  ];
  const { stdout } = await promisify(execFile)(process.execPath, args, { maxBuffer: Infinity });
  return wordsOfAion(JSON.parse(stdout) as AionSeries);
}
