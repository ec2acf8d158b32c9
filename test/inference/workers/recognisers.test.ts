import { cpSync, realpathSync } from 'node:fs';
import { packWindows } from '../../../engine/audio/windows.js';
import { detectByLevel } from '../../../engine/audio/voice-activity.js';
import { defaultModelDirectory } from '../../../engine/inference/store/store.js';
import { WorkerPool } from '../../../engine/inference/workers/pool.js';
import { ensureSpeechModel } from '../../../engine/models/families.js';
import { LiveTranscriber } from '../../../engine/pipeline/live/transcriber.js';
import { folderWith } from '../../support/folders.js';
import { collect, FIXTURES, readSamples } from '../../support/media.js';
import { runnableRandomCheckpoint } from '../../support/random-checkpoint.js';

const modelDirectory = process.env.ENGINE_MODEL_DIR || defaultModelDirectory(process.env);
const tiny = await ensureSpeechModel({ model: 'tiny', modelDirectory });
/** Its dimensions are not those of `tiny`. */
const noise = await ensureSpeechModel({ model: folderWith(runnableRandomCheckpoint()), modelDirectory: folderWith() });

let pool;
afterEach(() => pool.close());

async function open(modelBytes, settings = {}) {
  const budget = { workerCount: 1, loneTaskThreads: 1, modelBytes };
  pool = await WorkerPool.open({ defaultModel: tiny.worker, budget, timeoutMs: 60_000, ...settings });
}

const windowOf = async ({ path }) => (await collect(packWindows(detectByLevel([await readSamples(path)]))))[0].audio;
const read = (worker, audio) => pool.run(worker, { audio }, { signal: new AbortController().signal });

test('Whisper models that share a worker give the same results as alone', async () => {
  await open(Infinity);
  const twin = { ...tiny.worker, path: folderWith() };
  cpSync(realpathSync(tiny.worker.path), twin.path, { recursive: true });
  const [sentence, spanish, word] = await Promise.all(
    [FIXTURES.sentence, FIXTURES.spanish, FIXTURES.word].map(windowOf),
  );
  const alone = [await read(tiny.worker, sentence), await read(tiny.worker, spanish), await read(noise.worker, word)];
  expect(alone.map(({ tokens }) => tokens.length > 0)).toEqual([true, true, true]);
  const together = await Promise.all(
    [tiny.worker, twin].flatMap((worker) => [read(worker, sentence), read(worker, spanish), read(noise.worker, word)]),
  );
  expect(together).toEqual([...alone, ...alone]);
});

test('a live stream goes on, with the same words, when its model is freed in mid-utterance', async () => {
  let recycles = 0;
  const tenure = { minResidencyMs: 0, idleMs: 0, staleMs: Infinity };
  await open(Math.max(tiny.worker.memoryBytes, noise.worker.memoryBytes), { tenure, onRecycle: () => recycles++ });
  const [samples, word] = [await readSamples(FIXTURES.sentence.path), await windowOf(FIXTURES.word)];
  async function dictate(interruption) {
    const finals = [];
    const keep = (wordsOrError) => finals.push(wordsOrError);
    const control = { signal: new AbortController().signal, onFinal: keep, onFailure: keep };
    const stream = new LiveTranscriber({ model: tiny, pool, workerCount: 1 }, {}, control);
    await stream.hear(samples);
    await stream.flush();
    await stream.hear(samples.subarray(0, 32_000));
    await interruption();
    await stream.hear(samples.subarray(32_000));
    await stream.flush();
    return finals.flat();
  }
  const undisturbed = await dictate(() => undefined);
  expect(undisturbed.length).toBeGreaterThan(10);
  expect(await dictate(() => read(noise.worker, word))).toEqual(undisturbed);
  expect(recycles).toBe(2);
});
