import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { listStoredModels, removeModel } from '../../engine/inference/store/inventory.js';
import { WorkerPool } from '../../engine/inference/workers/pool.js';
import { recipe as whisper } from '../../engine/models/whisper/recipe.js';
import { waitFor } from '../support/engine.js';
import { folderWith } from '../support/folders.js';
import { loadCountOf, recipe, scaler } from './scaler/model.js';

test('a model of another family is listed and removed like any other', async () => {
  const store = folderWith();
  await scaler('3', store);
  expect(await listStoredModels([whisper, recipe], store)).toMatchObject([{ name: 'times', state: 'built' }]);
  expect(await listStoredModels([whisper], store)).toMatchObject([{ name: 'times', state: 'unusable' }]);
  await removeModel([whisper, recipe], store, 'times', () => undefined);
  expect(await listStoredModels([whisper, recipe], store)).toEqual([]);
});

test.each([
  ['every worker where memory allows', 340, 2],
  ['one worker where memory has room for one', 339, 1],
  ['one worker even where there is no room', 0, 1],
])('an auxiliary model is loaded on first use, by %s', async (_, modelBytes, loadCount) => {
  const [defaultModel, auxiliary] = [await scaler('2'), { ...(await scaler('3')), isAuxiliary: true }];
  const pool = await WorkerPool.open({ defaultModel, budget: { workerCount: 2, modelBytes }, timeoutMs: 60_000 });
  const run = (model, value) => pool.run(model, [value], { signal: new AbortController().signal });
  try {
    expect(await run(defaultModel, 5)).toEqual([10]);
    expect([defaultModel, auxiliary].map(loadCountOf)).toEqual([2, 0]);
    expect(await Promise.all([1, 2, 3, 4].map((value) => run(auxiliary, value)))).toEqual([[3], [6], [9], [12]]);
    expect([defaultModel, auxiliary].map(loadCountOf)).toEqual([2, loadCount]);
  } finally {
    await pool.close();
  }
});

test.each([
  ['eight small tasks in any memory', 0, undefined, 8],
  ['eight with a large one where memory allows', 170, 0, 8],
  ['four beside a large one where it does not', 169, 0, 4],
  ['no large one beside five others', 169, 5, 5],
])('a worker holds %s', async (_, modelBytes, largeIndex, heldCount) => {
  const defaultModel = { ...(await scaler('2')), isLarge: ({ index }) => index === largeIndex };
  const pool = await WorkerPool.open({ defaultModel, budget: { workerCount: 1, modelBytes }, timeoutMs: 60_000 });
  const { signal } = new AbortController();
  const untilPath = join(folderWith(), 'go');
  const startedWhileHeld = [];
  let isHolding = true;
  const results = Array.from({ length: 9 }, (__, index) =>
    pool.run(
      defaultModel,
      { index, untilPath },
      { signal, onBatched: () => isHolding && startedWhileHeld.push(index) },
    ),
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
  const defaultModel = await scaler('2');
  const budget = { workerCount: 2, loneTaskThreads: 2, modelBytes: 0 };
  const pool = await WorkerPool.open({ defaultModel, budget, timeoutMs: 60_000 });
  const threadsOf = (priority) => pool.run(defaultModel, 'threads', { signal: new AbortController().signal, priority });
  try {
    expect(await threadsOf('interactive')).toBe(2);
    expect(await Promise.all([threadsOf('batch'), threadsOf('interactive')])).toEqual([1, 1]);
  } finally {
    await pool.close();
  }
});

test.each([
  ['pauses the greedy one, which then goes on', 90, /^g+o{10}g+$/],
  ['runs beside the greedy one where memory has no room for another lane', 89, /og+o/],
])("another caller's task %s", async (_, modelBytes, order) => {
  const defaultModel = await scaler('2');
  const pool = await WorkerPool.open({ defaultModel, budget: { workerCount: 1, modelBytes }, timeoutMs: 60_000 });
  const stepsPath = join(folderWith({ steps: '' }), 'steps');
  const steps = () => readFileSync(stepsPath, 'utf8');
  const run = (name, priority, stepCount?) => {
    const control = { signal: new AbortController().signal, priority, claimant: { caller: name, kind: 'request' } };
    return pool.run(defaultModel, { name, stepsPath, stepCount }, control);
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
