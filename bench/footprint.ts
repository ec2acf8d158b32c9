import { openAsBlob } from 'node:fs';
import { basename } from 'node:path';
import { postChunk, startEngine } from './engine.js';
import { memoryMb, treeMemoryMb } from './process-tree.js';
import { sampleDuring, timeReadyDuring } from './watch.js';

// Gives each recording named on the command line to a fresh engine, and prints its peak memory.

/** Reading a process's memory map takes some milliseconds of the cores that are being measured. */
const MEMORY_INTERVAL_MS = 200;

async function measure(path: string): Promise<object> {
  const engine = await startEngine({ ENGINE_MODEL: process.env.ENGINE_MODEL ?? 'tiny' });
  try {
    const startMs = performance.now();
    const entries = postChunk(engine, { chunk: await openAsBlob(path) }).then(async (response) => {
      if (response.status !== 200) throw new Error(`${path}: ${response.status} ${await response.text()}`);
      return ((await response.json()) as { series: unknown[] }).series.length;
    });
    const [memories, ready] = await Promise.all([
      sampleDuring(entries, MEMORY_INTERVAL_MS, () => ({
        treeMb: treeMemoryMb(engine.pid),
        mainMb: memoryMb(engine.pid),
      })),
      timeReadyDuring(entries, engine),
    ]);
    const seconds = Math.round((performance.now() - startMs) / 1000);
    return {
      file: basename(path),
      treeMb: Math.round(Math.max(...memories.map(({ treeMb }) => treeMb))),
      mainMb: Math.round(Math.max(...memories.map(({ mainMb }) => mainMb))),
      seconds,
      entries: await entries,
      ready,
    };
  } finally {
    await engine.stop();
  }
}

const paths = process.argv.slice(2);
if (paths.length === 0) throw new Error('Name the recordings, as in: npm run footprint -- short.wav long.wav');
const rows: object[] = [];
for (const path of paths) rows.push(await measure(path));
console.table(rows);
