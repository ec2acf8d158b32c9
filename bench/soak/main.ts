import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import pLimit from 'p-limit';
import { Agent, setGlobalDispatcher } from 'undici';
import { numberFrom } from '#engine/cli/flags.js';
import { progress } from '../compare/report.js';
import { PACKAGE_ROOT, postChunk, readMetric, startEngine } from '../engine.js';
import { commandOf, processTree } from '../process-tree.js';
import { sampleDuring, timeReadyDuring } from '../watch.js';
import { CHUNK_KINDS } from './chunks.js';
import { JOBS, runJob } from './jobs.js';
import { Receiver } from './receiver.js';
import { leaksBetween, SETTLING_MS, type Stock, takeStock } from './stock.js';
import { dictate, STREAMS } from './streams.js';
import { type Clip, jsonOf, type Kind } from './trial.js';

const KINDS = [...CHUNK_KINDS, STREAMS, JOBS];
const DECK = KINDS.flatMap((kind) => Array<Kind>(kind.share).fill(kind));
const CHUNKS_PER_DECK = CHUNK_KINDS.reduce((sum, { share }) => sum + share, 0);
/** Memory and descriptors are compared between the first and the last. */
const ROUND_COUNT = 5;
const CLIP_FILES = ['word.flac', 'sentence.opus', 'second-voice.opus'];
const WORKER_COUNT = 2;
/** Enough to keep every worker busy, with chunks waiting. */
const CALLER_COUNT = 8;
const MEAN_KILL_INTERVAL_MS = 4000;
const KILL_CHECK_MS = 100;

/** From 0 to 1, and the same in every run. */
function chanceOf(seed: string): number {
  return createHash('sha256').update(seed).digest().readUInt32BE() / 2 ** 32;
}

const flags = new Command('npm run soak --')
  .description('Sends chunks, streams and jobs to one engine while killing a worker. Exits with 1 on a loss or a leak.')
  .option('--chunks <n>', 'how many, rounded up to a hundred', numberFrom(1, 1_000_000, 'whole number'), 5000)
  .parse()
  .opts<{ chunks: number }>();
const deckCount = Math.ceil(flags.chunks / CHUNKS_PER_DECK / ROUND_COUNT) * ROUND_COUNT;

// The engine offers to keep a connection for 95 s, and each one kept would count as its descriptor.
setGlobalDispatcher(new Agent({ keepAliveMaxTimeout: SETTLING_MS / 3 }));

const files = CLIP_FILES.map((name) => readFileSync(join(PACKAGE_ROOT, 'test/fixtures', name)));
const receiver = new Receiver(files);
await receiver.listen();
const engine = await startEngine({ ENGINE_MODEL: 'tiny', ENGINE_WORKERS: String(WORKER_COUNT) });
const workerPids = (): number[] => processTree(engine.pid).filter((pid) => commandOf(pid).includes('worker-main'));
// One worker lives through the whole run, so that a leak in it shows.
const [sparedPid] = workerPids();

const clips: Clip[] = [];
for (const [index, file] of files.entries()) {
  const media = new Blob([file]);
  const expected = {
    chunk: await jsonOf(await postChunk(engine, { chunk: media })),
    stream: await dictate(engine, media),
    job: await runJob(engine, receiver, `undisturbed-${index}`, media),
  };
  clips.push({ media, url: receiver.urlOf(`media/${index}`), expected });
}

const faults: string[] = [];
const tally = Object.fromEntries(KINDS.map(({ name }) => [name, { sent: 0, right: 0 }]));
const verdicts: (() => void)[] = [];

async function playTrial(index: number): Promise<void> {
  const { name, play } = DECK[index % DECK.length];
  const [id, clip] = [String(index), clips[index % clips.length]];
  const fail = (error: unknown): void => void faults.push(`Number ${id} (${name}): ${String(error)}`);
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

let [killChecks, killCount] = [0, 0];
function maybeKillWorker(): void {
  if (chanceOf(`kill ${++killChecks}`) > KILL_CHECK_MS / MEAN_KILL_INTERVAL_MS) return;
  const victim = workerPids().find((pid) => pid !== sparedPid);
  if (victim && process.kill(victim, 'SIGKILL')) killCount++;
}

const stocks: Stock[] = [];
async function playRounds(): Promise<void> {
  const indices = Array.from({ length: deckCount * DECK.length }, (_, index) => index);
  indices.sort((first, second) => chanceOf(String(first)) - chanceOf(String(second)));
  const roundLength = indices.length / ROUND_COUNT;
  while (indices.length > 0) {
    const round = pLimit(CALLER_COUNT).map(indices.splice(0, roundLength), playTrial);
    const killing = sampleDuring(round, KILL_CHECK_MS, maybeKillWorker);
    stocks.push(await takeStock(round, engine, sparedPid));
    await killing;
    progress(`Round ${stocks.length}, ${faults.length} faults: ${JSON.stringify(stocks.at(-1))}`);
  }
}

const startMs = performance.now();
const work = playRounds();
const [ready] = await Promise.all([timeReadyDuring(work, engine), work]);
const seconds = Math.round((performance.now() - startMs) / 1000);

// Only now, so that a message that came late or twice is seen.
for (const verdict of verdicts) verdict();
const wanted = {
  chunkscribe_chunks_total: clips.length + deckCount * CHUNKS_PER_DECK,
  chunkscribe_stored_jobs_total: clips.length + deckCount * JOBS.share,
  chunkscribe_queue_depth: 0,
  chunkscribe_live_streams: 0,
};
for (const [name, value] of Object.entries(wanted)) {
  const counted = await readMetric(engine, name);
  if (counted !== value) faults.push(`${name} is ${counted}, and should be ${value}.`);
}
faults.push(...leaksBetween(stocks[0], stocks[ROUND_COUNT - 1]));

console.table(tally);
console.table(Object.fromEntries(stocks.map((stock, index) => [`round ${index + 1}`, stock])));
const restarts = await readMetric(engine, 'chunkscribe_worker_restarts_total');
console.log(`Workers: ${killCount} killed in ${seconds} s, ${restarts} restarts counted.`);
const retries = await readMetric(engine, 'chunkscribe_webhook_retries_total');
console.log(`Webhooks: ${receiver.refusalCount} of ${receiver.callCount} calls refused, ${retries} retries.`);
console.log(`Ready: ${ready}.`);
console.log(faults.length > 0 ? faults.join('\n') : 'Everything ended once, and nothing leaked.');

await engine.stop();
receiver.close();
process.exitCode = faults.length > 0 ? 1 : 0;
