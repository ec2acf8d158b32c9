// `npm run limit -- MODEL…`: how near the graphs, and the whole engine, come to what the processor can compute.
import { mkdtemp, readFile, rm, truncate } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { FRAME_SAMPLES } from '#engine/audio/time.js';
import { messageOf } from '#engine/base/errors.js';
import { numberFrom } from '#engine/cli/flags.js';
import { ensureModel } from '#engine/inference/store/store.js';
import { recipe as whisper } from '#engine/models/whisper/recipe.js';
import { DecoderBatch } from '#engine/models/whisper/decoder/batch.js';
import { Network } from '#engine/models/whisper/network.js';
import { type GraphRun, type Operations, totalOperations, watchGraphs } from './arithmetic/operations.js';
import { measurePeak, secondsAtPeak } from './arithmetic/peak.js';
import { MODEL_DIRECTORY, transcribe, withEngine, WORKER_COUNT } from './compare/ours.js';
import { readSets, type Recording, secondsOf } from './compare/recordings.js';
import { figure, printTable, progress } from './compare/report.js';

/** A typical window of read speech, and how many of them a worker decodes together in a chunk of five minutes. */
const WINDOW = { frames: 900, tokens: 70, together: 8 };
const OPERATION_COLUMNS = ['int8, billions', 'float, billions'];

interface Flags {
  speech?: string;
  longFiles?: number;
}

async function run(models: string[], { speech, longFiles }: Flags): Promise<void> {
  const chapters = speech ? [...readSets(speech, ['chapters']).values()].flat().slice(0, longFiles) : [];
  const [alone, together] = [await measurePeak(1), await measurePeak(WORKER_COUNT)];
  printTable(
    'The peak, in operations a second',
    ['vCPUs at once', ...OPERATION_COLUMNS],
    [
      ['1', ...billions(alone)],
      [String(WORKER_COUNT), ...billions(together)],
    ],
  );
  const windowRows: string[][] = [];
  const chapterRows: string[][] = [];
  for (const model of models) {
    progress(`Model ${model}`);
    windowRows.push(...(await measureWindow(model, alone)));
    if (chapters.length > 0) chapterRows.push(await measureChapters(model, chapters, together));
  }
  printTable(
    'A window, on one vCPU',
    ['model', 'graph', ...OPERATION_COLUMNS, 'ms at the peak', 'ms measured'],
    windowRows,
  );
  printTable(
    `${chapters.length} chapters (${figure(secondsOf(chapters), 0)} s) from end to end, on ${WORKER_COUNT} vCPUs`,
    ['model', ...OPERATION_COLUMNS, 'seconds at the peak', 'seconds measured', 'share of the peak %'],
    chapterRows,
  );
}

async function measureWindow(model: string, peak: Operations): Promise<string[][]> {
  const built = await ensureModel(whisper, { model, modelDirectory: MODEL_DIRECTORY });
  const runs: GraphRun[] = [];
  const stopWatching = watchGraphs((graphRun) => void runs.push(graphRun));
  const tookMs = await timeGraphs(await Network.open(built)).finally(stopWatching);
  return (['encoder', 'decoder'] as const).map((graph) => {
    const { int8, float } = totalOperations(runs.filter((each) => each.graph === graph));
    const operations = { int8: int8 / WINDOW.together, float: float / WINDOW.together };
    const limitMs = 1000 * secondsAtPeak(operations, peak);
    return [model, graph, ...billions(operations), figure(limitMs, 0), figure(tookMs[graph], 0)];
  });
}

async function timeGraphs(network: Network): Promise<Record<'encoder' | 'decoder', number>> {
  const batch = new DecoderBatch(network, WINDOW.together);
  const samples = Float32Array.from(
    { length: WINDOW.frames * FRAME_SAMPLES },
    (_, index) => Math.sin(index ** 1.1) / 10,
  );
  const tookMs = { mel: 0, encoder: 0, decoder: 0 };
  network.onRun = (graph, ms): void => void (tookMs[graph] += ms / WINDOW.together);
  const decodeWindow = (): Promise<void> =>
    batch.decode(
      samples,
      async (decoder) => {
        for (let token = 0; token < WINDOW.tokens; token++) await decoder.feed([{ token }]);
      },
      { isMerged: true },
    );
  await Promise.all(Array.from({ length: WINDOW.together }, decodeWindow));
  return tookMs;
}

/** One file at a time over HTTP, as in the benchmark of speed, while the workers log what they really run. */
async function measureChapters(model: string, chapters: readonly Recording[], peak: Operations): Promise<string[]> {
  const folder = await mkdtemp(join(tmpdir(), 'limit-'));
  const logPath = join(folder, 'operations.jsonl');
  const probe = new URL('arithmetic/count-probe.js', import.meta.url).href;
  try {
    const seconds = await withEngine(
      model,
      WORKER_COUNT,
      async (engine) => {
        // The warm-up does not count.
        await truncate(logPath);
        const startMs = performance.now();
        for (const { path, language } of chapters) await transcribe(engine, path, language ?? undefined);
        return (performance.now() - startMs) / 1000;
      },
      { NODE_OPTIONS: `--import=${probe}`, OPERATIONS_LOG: logPath },
    );
    const lines = (await readFile(logPath, 'utf8')).split('\n').filter(Boolean);
    const operations = totalOperations(lines.map((line) => JSON.parse(line) as GraphRun));
    const limitSeconds = secondsAtPeak(operations, peak);
    const times = [limitSeconds, seconds].map((each) => figure(each, 2));
    return [model, ...billions(operations), ...times, figure((100 * limitSeconds) / seconds, 0)];
  } finally {
    await rm(folder, { recursive: true });
  }
}

function billions({ int8, float }: Operations): string[] {
  return [int8, float].map((count) => figure(count / 1e9, 1));
}

await new Command('npm run limit --')
  .description("Compares Whisper's arithmetic with the processor's peak, and prints Markdown.")
  .argument('[models...]', "sizes, or checkpoints' folders")
  .option('--speech <folder>', 'the benchmark\'s folder, whose set "chapters" is then run from end to end')
  .option('--long-files <n>', 'how many chapters to use (default: all)', numberFrom(1, 10_000, 'whole number'))
  .action(run)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(messageOf(error));
    process.exitCode = 1;
  });
