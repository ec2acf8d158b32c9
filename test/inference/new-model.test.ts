import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Graph } from '../../engine/inference/compile/graph.js';
import { listStoredModels, removeModel } from '../../engine/inference/store/inventory.js';
import { ensureModel } from '../../engine/inference/store/store.js';
import { WorkerPool } from '../../engine/inference/workers/pool.js';
import { recipe as whisper } from '../../engine/models/whisper/recipe.js';
import { waitFor } from '../support/engine.js';
import { folderWith } from '../support/folders.js';
import { startHub } from '../support/loopback-hub.js';

const recipe = {
  family: 'scaler',
  setting: { name: 'ENGINE_SCALER', exampleId: 'acme/scaler' },
  checkConfig: async () => undefined,
  async build({ source, sourceDirectory, outputDirectory }) {
    const factor = Number(readFileSync(join(sourceDirectory, 'factor.txt'), 'utf8'));
    await Graph.write(join(outputDirectory, 'scaler.onnx'), (graph) => {
      const values = graph.input('values', 'float32', ['count']);
      graph.output('scaled', 'float32', graph.op('Mul', [values, graph.scalar(factor)]));
    });
    writeFileSync(join(outputDirectory, 'model.json'), JSON.stringify({ source }));
  },
  read: async (directory) => ({
    directory,
    description: JSON.parse(readFileSync(join(directory, 'model.json'), 'utf8')),
  }),
};

/** Fetches, builds and describes a model that multiplies by `factor`. */
async function scaler(factor: string, modelDirectory = folderWith()) {
  const { endpoint: hubEndpoint } = await startHub({ 'factor.txt': factor });
  const pin = { name: 'factor.txt', bytes: factor.length, sha256: createHash('sha256').update(factor).digest('hex') };
  const catalogue = { times: { family: 'scaler', repository: 'acme/scaler', files: [pin] } };
  const { directory } = await ensureModel(recipe, { model: 'times', modelDirectory, hubEndpoint, catalogue });
  const runnerPath = fileURLToPath(new URL('scaler/runner.js', import.meta.url));
  return { runnerPath, path: directory, memoryBytes: 100, activity: 'Scaling' };
}

const loadCountOf = ({ path }) =>
  existsSync(join(path, 'loads')) ? readFileSync(join(path, 'loads'), 'utf8').trim().split('\n').length : 0;

test('a model of another family is listed and removed like any other', async () => {
  const store = folderWith();
  await scaler('3', store);
  expect(await listStoredModels([whisper, recipe], store)).toMatchObject([{ name: 'times', state: 'built' }]);
  expect(await listStoredModels([whisper], store)).toMatchObject([{ name: 'times', state: 'unusable' }]);
  await removeModel([whisper, recipe], store, 'times', () => undefined);
  expect(await listStoredModels([whisper, recipe], store)).toEqual([]);
});

test.each([
  ['every worker where memory allows', 200, 2],
  ['one worker where memory has room for one', 199, 1],
  ['one worker even where there is no room', 0, 1],
])('a second model is loaded on first use, by %s', async (_, spareBytes, loadCount) => {
  const [resident, guest] = [await scaler('2'), await scaler('3')];
  const pool = await WorkerPool.open({ resident, budget: { workerCount: 2, spareBytes }, timeoutMs: 60_000 });
  const run = (model, value) => pool.run(model, [value], { signal: new AbortController().signal });
  try {
    expect(await run(resident, 5)).toEqual([10]);
    expect([resident, guest].map(loadCountOf)).toEqual([2, 0]);
    expect(await Promise.all([1, 2, 3, 4].map((value) => run(guest, value)))).toEqual([[3], [6], [9], [12]]);
    expect([resident, guest].map(loadCountOf)).toEqual([2, loadCount]);
  } finally {
    await pool.close();
  }
});

test.each([
  ['eight small tasks in any memory', 0, undefined, 8],
  ['eight with a large one where memory allows', 100, 0, 8],
  ['four beside a large one where it does not', 99, 0, 4],
  ['no large one beside five others', 99, 5, 5],
])('a worker holds %s', async (_, spareBytes, largeIndex, heldCount) => {
  const resident = { ...(await scaler('2')), isLarge: ({ index }) => index === largeIndex };
  const pool = await WorkerPool.open({ resident, budget: { workerCount: 1, spareBytes }, timeoutMs: 60_000 });
  const { signal } = new AbortController();
  const untilPath = join(folderWith(), 'go');
  const startedWhileHeld = [];
  let isHolding = true;
  const results = Array.from({ length: 9 }, (__, index) =>
    pool.run(resident, { index, untilPath }, { signal, onBatched: () => isHolding && startedWhileHeld.push(index) }),
  );
  try {
    await waitFor(() => startedWhileHeld.length >= heldCount);
    await sleep(200); // Time for one too many to start.
    isHolding = false;
    writeFileSync(untilPath, '');
    expect(await Promise.all(results)).toHaveLength(9);
    expect(startedWhileHeld).toHaveLength(heldCount);
  } finally {
    await pool.close();
  }
});

test('idle workers lend their cores to a lone interactive task, and to no other', async () => {
  const resident = await scaler('2');
  const budget = { workerCount: 2, loneTaskThreads: 2, spareBytes: 0 };
  const pool = await WorkerPool.open({ resident, budget, timeoutMs: 60_000 });
  const threadsOf = (priority) => pool.run(resident, 'threads', { signal: new AbortController().signal, priority });
  try {
    expect(await threadsOf('interactive')).toBe(2);
    expect(await Promise.all([threadsOf('batch'), threadsOf('interactive')])).toEqual([1, 1]);
  } finally {
    await pool.close();
  }
});

test.each([
  ['pauses the greedy one, which then goes on', 100, /^g+o{10}g+$/],
  ['runs beside the greedy one where memory has no room for another lane', 0, /og+o/],
])("another caller's task %s", async (_, spareBytes, order) => {
  const resident = await scaler('2');
  const pool = await WorkerPool.open({ resident, budget: { workerCount: 1, spareBytes }, timeoutMs: 60_000 });
  const stepsPath = join(folderWith({ steps: '' }), 'steps');
  const steps = () => readFileSync(stepsPath, 'utf8');
  const run = (name, priority, stepCount?) => {
    const control = { signal: new AbortController().signal, priority, claimant: { caller: name, kind: 'request' } };
    return pool.run(resident, { name, stepsPath, stepCount }, control);
  };
  try {
    const greedy = run('g', 'batch');
    await waitFor(() => steps().length > 100);
    await run('o', 'interactive', 10);
    await waitFor(() => steps().endsWith('g'));
    expect(steps()).toMatch(order);
    appendFileSync(stepsPath, '!');
    await greedy;
  } finally {
    await pool.close();
  }
});
