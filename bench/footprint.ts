import { once } from 'node:events';
import { openAsBlob } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { writeLooped } from './compare/ffmpeg.js';
import { readManifests } from './compare/recordings.js';
import { loadSpeakerModel } from './compare/speakers/measure.js';
import { type Engine, postChunk, readMetric, startEngine } from './engine.js';
import { memoryMb, treeMemoryMb } from './process-tree.js';
import { percentile } from './scoring/percentile.js';
import { sampleDuring, timeReadyDuring } from './watch.js';

/** aiWARE's usual chunk. */
const CHUNK_MINUTES = 5;
/** A short run's peak depends on when garbage happens to be collected, so the median of several is taken. */
const CHUNK_RUNS = 3;
/** Reading a process's memory map takes some milliseconds of the cores that are being measured. */
const MEMORY_INTERVAL_MS = 200;
/** The engine's default. */
const QUEUE_DEPTH = 32;
/** In a full queue a job gets a small share of the workers, so it is filled only when this much work is left. */
const CROWDED_END_MS = 4000;
/** The crowd gives up on its chunks after this and sends them again, so that uploads and starts keep coming. */
const CROWD_TIMEOUT_MS = 15_000;

interface Options {
  model: string;
  minutes: number;
  diarise?: boolean;
  only?: 'memory' | 'ready';
}

interface Footprint {
  peakMb: number;
  mainPeakMb: number;
  seconds: number;
  entries: number;
  speakers: number;
  ready: string;
}

/** The parts of a request's form. */
type Form = Record<'chunk' | 'payload', string | Blob>;

async function withEngine<Result>(
  { model, diarise }: Options,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const engine = await startEngine({ ENGINE_MODEL: model, ENGINE_MAX_QUEUE: String(QUEUE_DEPTH) });
  try {
    if (diarise) await loadSpeakerModel(engine);
    return await work(engine);
  } finally {
    await engine.stop();
  }
}

async function countReply(response: Response): Promise<Pick<Footprint, 'entries' | 'speakers'>> {
  if (response.status !== 200) throw new Error(`The engine answered ${response.status}: ${await response.text()}`);
  const { series } = (await response.json()) as { series: { speakerId?: string }[] };
  return { entries: series.length, speakers: new Set(series.flatMap(({ speakerId }) => speakerId ?? [])).size };
}

async function measureMemory(engine: Engine, form: Form): Promise<Footprint> {
  const startMs = performance.now();
  const reply = postChunk(engine, form).then(countReply);
  const [samples, ready] = await Promise.all([
    sampleDuring(reply, MEMORY_INTERVAL_MS, () => ({
      treeMb: treeMemoryMb(engine.pid),
      mainMb: memoryMb(engine.pid),
    })),
    timeReadyDuring(reply, engine),
  ]);
  return {
    peakMb: Math.round(Math.max(...samples.map(({ treeMb }) => treeMb))),
    mainPeakMb: Math.round(Math.max(...samples.map(({ mainMb }) => mainMb))),
    seconds: Math.round((performance.now() - startMs) / 100) / 10,
    ...(await reply),
    ready,
  };
}

async function reportMemory(options: Options, chunk: Form, long: Form): Promise<void> {
  const { minutes } = options;
  const measure = (form: Form): Promise<Footprint> => withEngine(options, (engine) => measureMemory(engine, form));
  const chunkRuns: Footprint[] = [];
  while (chunkRuns.length < CHUNK_RUNS) chunkRuns.push(await measure(chunk));
  const longRun = await measure(long);
  console.table([...chunkRuns.map((run) => ({ minutes: CHUNK_MINUTES, ...run })), { minutes, ...longRun }]);
  const median = (measure: 'peakMb' | 'seconds'): number =>
    percentile(
      chunkRuns.map((run) => run[measure]),
      0.5,
    );
  const moreMb = longRun.peakMb - median('peakMb');
  const percent = ((100 * moreMb) / median('peakMb')).toFixed(1);
  const pace = (longRun.seconds / minutes / (median('seconds') / CHUNK_MINUTES)).toFixed(2);
  console.log(
    `${minutes} minutes take ${moreMb} MB (${percent}%) more memory than the median run of ${CHUNK_MINUTES},`,
  );
  console.log(`and ${pace} times as long for each minute of audio.`);
}

/** A heartbeat webhook that tells when a chunk is nearly done. */
async function watchProgress(): Promise<{ url: string; nearlyDone: Promise<unknown>; close: () => void }> {
  const startMs = performance.now();
  const server = createServer((request, response) => {
    void json(request).then((heartbeat) => {
      const { audioMs, encodedMs } = (heartbeat as { infoMsg: Record<string, string> }).infoMsg;
      const leftMs = (performance.now() - startMs) * (Number(audioMs) / Number(encodedMs) - 1);
      if (leftMs <= CROWDED_END_MS) server.emit('nearlyDone');
      response.end();
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  return { url, nearlyDone: once(server, 'nearlyDone'), close: () => server.close() };
}

/** Fills all the queue's other slots, all at once, again and again until `work` has ended. Counts the uploads. */
async function crowdDuring(work: Promise<unknown>, engine: Engine, chunk: Form): Promise<number> {
  const callers = Array.from({ length: QUEUE_DEPTH - 1 }, () =>
    sampleDuring(work, 0, async () => {
      const signal = AbortSignal.timeout(CROWD_TIMEOUT_MS);
      const response = await postChunk(engine, chunk, signal).catch(() => undefined);
      await response?.body?.cancel();
      // A slot is free only once the chunk that was given up has been cleared away.
      if (!response?.ok) await sleep(500);
      return response?.ok ?? signal.aborted;
    }),
  );
  return (await Promise.all(callers)).flat().filter(Boolean).length;
}

async function reportReady(engine: Engine, chunk: Form, long: Form): Promise<void> {
  const progress = await watchProgress();
  const reply = postChunk(engine, { ...long, heartbeatWebhook: progress.url })
    .then(countReply)
    .finally(progress.close);
  await Promise.race([progress.nearlyDone, reply]);

  const [crowded, uploads, depths] = await Promise.all([
    timeReadyDuring(reply, engine),
    crowdDuring(reply, engine, chunk),
    sampleDuring(reply, 1000, () => readMetric(engine, 'chunkscribe_queue_depth')),
  ]);
  if (!depths.includes(QUEUE_DEPTH)) throw new Error('The recording was done before the queue was full.');
  const { entries } = await reply;
  console.log(`Ready with a full queue, ${uploads} uploads and a reply of ${entries} entries: ${crowded}.`);
}

const command = new Command('npm run footprint --')
  .description("Compares a long recording's peak memory with a chunk's, and times the ready webhook under full load.")
  .argument('<folder>', 'the speech folder, whose set `long` is joined and looped')
  .option('--model <name>', 'the model', 'tiny')
  .option('--minutes <number>', 'the length of the long recording', Number, 180)
  .option('--diarise', 'ask who spoke, and loop the set `conversations` instead')
  .addOption(new Option('--only <part>', 'one of the two parts').choices(['memory', 'ready']))
  .parse();
const options = command.opts<Options>();
const recordings = [...readManifests(command.args[0], [options.diarise ? 'conversations' : 'long']).values()].flat();
const folder = await mkdtemp(join(tmpdir(), 'footprint-'));

async function formOf(name: string, minutes: number): Promise<Form> {
  await writeLooped(recordings, 60 * minutes, join(folder, name));
  return { payload: JSON.stringify({ diarise: options.diarise }), chunk: await openAsBlob(join(folder, name)) };
}

try {
  const chunk = await formOf('chunk.wav', CHUNK_MINUTES);
  const long = await formOf('long.wav', options.minutes);
  if (options.only !== 'ready') await reportMemory(options, chunk, long);
  if (options.only !== 'memory') await withEngine(options, (engine) => reportReady(engine, chunk, long));
} finally {
  await rm(folder, { recursive: true });
}
