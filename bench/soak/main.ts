import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Agent, setGlobalDispatcher } from 'undici';
import { PACKAGE_ROOT, postChunk, readMetric, startEngine } from '../engine.js';
import { commandOf, descriptorCount, memoryMb, processTree, treeMemoryMb } from '../process-tree.js';
import { sampleDuring, timeReadyDuring } from '../watch.js';
import { jsonOf, KINDS, type Clip } from './chunks.js';
import { Receiver } from './receiver.js';

// Sends mixed chunks to one engine while killing its workers, and exits with 1 unless every chunk is accounted for.

const CHUNK_COUNT = 500;
const CLIP_FILES = ['word.flac', 'sentence.opus', 'second-voice.opus'];
const WORKER_COUNT = 2;
/** Enough to keep every worker busy, with chunks waiting. */
const CALLER_COUNT = 8;
const MEAN_KILL_INTERVAL_MS = 4000;
const KILL_CHECK_MS = 100;
/** Time for a killed worker to be replaced, and for this program's idle connections to close. */
const SETTLING_MS = 6000;

/** From 0 to 1, and the same in every run. */
function chanceOf(seed: string): number {
  return createHash('sha256').update(seed).digest().readUInt32BE() / 2 ** 32;
}

// The engine offers to keep a connection for 95 s, and each one kept would count as its descriptor.
setGlobalDispatcher(new Agent({ keepAliveMaxTimeout: SETTLING_MS / 3 }));

const files = CLIP_FILES.map((name) => readFileSync(join(PACKAGE_ROOT, 'test/fixtures', name)));
const receiver = new Receiver(files);
await receiver.listen();
const engine = await startEngine({ ENGINE_MODEL: 'tiny', ENGINE_WORKERS: String(WORKER_COUNT) });

const faults: string[] = [];
const tally = Object.fromEntries(KINDS.map(({ name }) => [name, { sent: 0, right: 0 }]));
const verdicts: (() => void)[] = [];

async function takeStock(): Promise<Record<'treeMb' | 'mainMb' | 'descriptors' | 'processes' | 'files', number>> {
  await sleep(SETTLING_MS);
  return {
    treeMb: Math.round(treeMemoryMb(engine.pid)),
    mainMb: Math.round(memoryMb(engine.pid)),
    descriptors: descriptorCount(engine.pid),
    processes: processTree(engine.pid).length,
    files: readdirSync(engine.folder).length,
  };
}

/** One of several callers, who share the list of ids. */
async function call(ids: string[], clips: readonly Clip[]): Promise<void> {
  const deck = KINDS.flatMap((kind) => Array.from({ length: kind.share }, () => kind));
  for (let id = ids.pop(); id !== undefined; id = ids.pop()) {
    const { name, play } = deck[Number(id) % deck.length];
    const clip = clips[Number(id) % clips.length];
    const fail = (error: unknown): void => void faults.push(`Chunk ${id} (${name}): ${String(error)}`);
    tally[name].sent++;
    try {
      const check = await play({ id, clip, chance: chanceOf(`moment ${id}`), engine, receiver });
      verdicts.push(() => {
        try {
          check?.();
          tally[name].right++;
        } catch (error) {
          fail(error);
        }
      });
    } catch (error) {
      fail(error);
    }
  }
}

let killChecks = 0;
function maybeKillWorker(): boolean {
  if (chanceOf(`kill ${++killChecks}`) > KILL_CHECK_MS / MEAN_KILL_INTERVAL_MS) return false;
  const workers = processTree(engine.pid).filter((pid) => commandOf(pid).includes('worker-main'));
  return workers.length > 0 && process.kill(workers[killChecks % workers.length], 'SIGKILL');
}

const clips: Clip[] = [];
for (const [index, file] of files.entries()) {
  const media = new Blob([file]);
  const transcript = await jsonOf(await postChunk(engine, { chunk: media }));
  clips.push({ media, url: receiver.urlOf(`media/${index}`), transcript });
}

const start = await takeStock();
const ids = Array.from({ length: CHUNK_COUNT }, (_, index) => String(index));
ids.sort((first, second) => chanceOf(first) - chanceOf(second));
const startMs = performance.now();
const work = Promise.all(Array.from({ length: CALLER_COUNT }, () => call(ids, clips)));
const [kills, ready] = await Promise.all([
  sampleDuring(work, KILL_CHECK_MS, maybeKillWorker),
  timeReadyDuring(work, engine),
]);
const seconds = Math.round((performance.now() - startMs) / 1000);
const end = await takeStock();

// Only now, so that a message that came late or twice is seen.
for (const verdict of verdicts) verdict();
const counted = (await readMetric(engine, 'chunkscribe_chunks_total')) - clips.length;
if (counted !== CHUNK_COUNT) faults.push(`The engine counted ${counted} outcomes for ${CHUNK_COUNT} chunks.`);
if ((await readMetric(engine, 'chunkscribe_queue_depth')) !== 0) faults.push('The queue is not empty.');
if (end.processes !== start.processes) faults.push('The number of processes has changed.');
if (end.descriptors > start.descriptors) faults.push('Descriptors were left open.');
if (end.files > 0) faults.push('Temporary files were left.');

console.table(tally);
console.table({ start, end });
console.log(`${CHUNK_COUNT} chunks in ${seconds} s, of which the engine counted ${counted}.`);
const restarts = await readMetric(engine, 'chunkscribe_worker_restarts_total');
console.log(`Workers: ${kills.filter(Boolean).length} killed, ${restarts} restarts counted.`);
const retries = await readMetric(engine, 'chunkscribe_webhook_retries_total');
console.log(`Webhooks: ${receiver.refusalCount} of ${receiver.callCount} calls refused, ${retries} retries.`);
console.log(`Ready: ${ready}.`);
console.log(faults.length > 0 ? faults.join('\n') : 'Every chunk is accounted for.');

await engine.stop();
receiver.close();
process.exitCode = faults.length > 0 ? 1 : 0;
