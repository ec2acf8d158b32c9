import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { planBudget } from '../../../engine/inference/workers/budget.js';
import { WorkerPool } from '../../../engine/inference/workers/pool.js';
import { waitFor } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { isRunning, workerPidsOf } from '../../support/processes.js';
import { loadCountOf, scaler } from '../scaler/model.js';

const NO_TENURE = { minResidencyMs: 0, idleMs: 0, staleMs: Infinity };
const FULL_TENURE = { minResidencyMs: Infinity, idleMs: Infinity, staleMs: Infinity };

/** Each takes 80 bytes. The first is the default. */
let twice, thrice, fivefold;
let pool, seen;

beforeEach(async () => {
  [twice, thrice, fivefold] = [await named('twice', '2'), await named('thrice', '3'), await named('fivefold', '5')];
  seen = { restarts: 0, recycles: 0, loaded: [], freed: [], logs: [] };
});
afterEach(() => pool.close());

async function named(name, factor) {
  const model = await scaler(factor);
  const path = join(dirname(model.path), name);
  renameSync(model.path, path);
  return { ...model, path };
}

async function open(workerCount, modelBytes, tenure = NO_TENURE, settings = {}) {
  const log = (fields, message) => seen.logs.push({ message, ...fields });
  pool = await WorkerPool.open({
    defaultModel: twice,
    budget: { workerCount, modelBytes },
    tenure,
    timeoutMs: 60_000,
    logger: { info: log, warn: log, error: log },
    onRestart: () => seen.restarts++,
    onLoad: (name) => seen.loaded.push(name),
    onRecycle(names) {
      seen.recycles++;
      seen.freed.push(...names);
    },
    ...settings,
  });
}

const run = (model, request = [1], control = {}) =>
  pool.run(model, request, { signal: new AbortController().signal, ...control });
const flag = (model, name) => writeFileSync(join(model.path, name), '');
const unflag = (model, name) => rmSync(join(model.path, name));
const pidsIn = (model, name) => readFileSync(join(model.path, name), 'utf8').trim().split('\n').map(Number);
const loadBegan = (model) => waitFor(() => existsSync(join(model.path, 'tries')) && pidsIn(model, 'tries')[0]);

/** Starts a task that stays in its worker until the function that this gives is called. */
async function hold(model, request = {}) {
  const untilPath = join(folderWith(), 'go');
  let result;
  await new Promise((onBatched) => (result = run(model, { untilPath, ...request }, { onBatched })));
  return () => (writeFileSync(untilPath, ''), result);
}

describe('a further recogniser', () => {
  test('is loaded beside the default where both fit', async () => {
    await open(1, 160);
    expect(loadCountOf(thrice)).toBe(0);
    expect([await run(thrice), await run(twice)]).toEqual([[3], [2]]);
    expect(pidsIn(thrice, 'loads')).toEqual(pidsIn(twice, 'loads'));
  });

  test("takes the default's place where they do not, and the default comes back on its next task", async () => {
    await open(1, 159);
    expect(await run(thrice)).toEqual([3]);
    expect(pidsIn(twice, 'loads').map(isRunning)).toEqual([false]);
    expect(await run(twice)).toEqual([2]);
    expect(pidsIn(thrice, 'loads').map(isRunning)).toEqual([false]);
    expect(seen).toEqual({
      restarts: 0,
      recycles: 2,
      loaded: ['thrice', 'twice'],
      freed: ['twice', 'thrice'],
      logs: [
        { message: 'worker recycled', freed: ['twice'], wanted: 'thrice' },
        { message: 'model loaded', model: 'thrice', tookMs: expect.any(Number) },
        { message: 'worker recycled', freed: ['thrice'], wanted: 'twice' },
        { message: 'model loaded', model: 'twice', tookMs: expect.any(Number) },
      ],
    });
  });

  test.each([
    [80, 1],
    [81, 2],
  ])('of %i bytes frees %i of two workers, and no more', async (memoryBytes, recycles) => {
    await open(2, 160);
    expect(await run({ ...thrice, memoryBytes })).toEqual([3]);
    expect(seen.recycles).toBe(recycles);
  });

  test('goes to the emptied worker, not beside the default in the other', async () => {
    await open(2, 160);
    await run(thrice);
    expect(pidsIn(twice, 'loads')).not.toContain(pidsIn(thrice, 'loads')[0]);
  });

  test('pays once for the weights that its copies share', async () => {
    await open(2, 260);
    const model = { ...thrice, sharedBytes: 60 };
    await Promise.all([run(model), run(model)]);
    expect([loadCountOf(thrice), seen.recycles]).toEqual([2, 0]);
  });

  test('frees the model that was used least lately', async () => {
    await open(2, 160);
    await run(thrice);
    await run(twice);
    await run(fivefold);
    expect(pidsIn(thrice, 'loads').map(isRunning)).toEqual([false]);
    expect(pidsIn(twice, 'loads').filter(isRunning)).toHaveLength(1);
  });

  test('that can never fit is refused, and not left waiting', async () => {
    const budget = planBudget(twice, 2, { cores: 2, memoryBytes: 2 ** 30 });
    await open(2, 0, NO_TENURE, { budget });
    await expect(run({ ...thrice, memoryBytes: budget.modelBytes + 1 })).rejects.toMatchObject({
      code: 'bad_setting',
      message: expect.stringContaining('The model "thrice" needs 387 MB'),
    });
    expect(await run({ ...thrice, memoryBytes: budget.modelBytes })).toEqual([3]);
  });
});

describe('one budget', () => {
  test('an auxiliary model frees a further recogniser, but exceeds the budget beside the default', async () => {
    await open(1, 100);
    const auxiliary = { ...fivefold, isAuxiliary: true };
    await run(thrice);
    expect([await run(auxiliary), await run(twice)]).toEqual([[5], [2]]);
    expect(pidsIn(thrice, 'loads').map(isRunning)).toEqual([false]);
    expect(seen.recycles).toBe(2);
  });

  test('what a large batch took is not there for another model', async () => {
    await open(1, 170);
    const large = { ...twice, isLarge: () => true };
    const releases = await Promise.all(Array.from({ length: 5 }, () => hold(large)));
    await Promise.all(releases.map((release) => release()));
    await run(thrice);
    expect(seen.recycles).toBe(1);
  });
});

describe('tenure', () => {
  test('a task whose model has to wait for room holds up no other, even of its own job', async () => {
    await open(1, 80, FULL_TENURE);
    await run(twice);
    const job = new AbortController();
    const waiting = run(thrice, [1], { signal: job.signal });
    expect([await run(twice), await run(twice, [2], { signal: job.signal })]).toEqual([[2], [4]]);
    expect(seen.recycles).toBe(0);
    job.abort(new Error('given up'));
    await expect(waiting).rejects.toThrow('given up');
  });

  test('a spare copy of a busy model gives way at once', async () => {
    await open(2, 160, FULL_TENURE);
    const release = await hold(twice);
    expect(await run(thrice)).toEqual([3]);
    await release();
    expect(seen).toMatchObject({ restarts: 0, recycles: 1 });
  });

  test('a model that falls idle gives way before its minimum residency is over', async () => {
    await open(1, 80, { ...FULL_TENURE, idleMs: 200 });
    await run(twice);
    expect(await run(thrice)).toEqual([3]);
  });

  test('three models that are always asked for alternate, each for its minimum residency', async () => {
    const minResidencyMs = 300;
    const recycledAtMs = [];
    await open(1, 80, { ...FULL_TENURE, minResidencyMs }, { onRecycle: () => recycledAtMs.push(performance.now()) });
    const turns = [];
    const caller = async (model) => {
      while (turns.length < 4) {
        const [factor] = await run(model);
        if (turns.at(-1) !== factor) turns.push(factor);
      }
    };
    await Promise.all([twice, thrice, fivefold].map(caller));
    expect(turns.slice(0, 4)).toEqual([2, 3, 5, 2]);
    for (const index of [1, 2]) expect(recycledAtMs[index] - recycledAtMs[index - 1]).toBeGreaterThan(minResidencyMs);
  });

  test.each([
    ['takes back the worker of a stale model', 1000, 2],
    ['leaves a model that was used lately', Infinity, 1],
  ])('a busy model %s', async (_, staleMs, copies) => {
    await open(2, 160, { ...NO_TENURE, staleMs });
    await run(thrice);
    for (const endMs = performance.now() + 1200; performance.now() < endMs;)
      await Promise.all([run(twice), run(twice)]);
    await Promise.all([run(twice), run(twice)]);
    expect(seen.recycles).toBe(copies);
    await waitFor(async () => {
      await Promise.all([run(twice), run(twice)]);
      return pidsIn(twice, 'loads').filter(isRunning).length === copies;
    });
  });
});

describe('the bad moment', () => {
  test('a victim finishes its tasks and takes no more, and none is lost', async () => {
    await open(1, 80, { ...FULL_TENURE, idleMs: 0 });
    const release = await hold(twice);
    const order = [];
    const results = [thrice, twice].map(async (model) => order.push(...(await run(model))));
    expect(seen.recycles).toBe(0);
    await Promise.all([release(), ...results]);
    expect(order).toEqual([3, 2]);
    expect(seen.restarts).toBe(0);
  });

  test('an abort while the victim drains calls the eviction off', async () => {
    await open(1, 80);
    const release = await hold(twice);
    const job = new AbortController();
    const [aborted, behind] = [run(thrice, [1], { signal: job.signal }), run(twice)];
    job.abort(new Error('given up'));
    await expect(aborted).rejects.toThrow('given up');
    expect(await behind).toEqual([2]);
    await release();
    expect(seen.recycles).toBe(0);
  });

  test('after an abort during the replacement, the new worker serves any model', async () => {
    const job = new AbortController();
    await open(1, 80, NO_TENURE, { onRecycle: () => job.abort(new Error('given up')) });
    await expect(run(thrice, [1], { signal: job.signal })).rejects.toThrow('given up');
    expect(await run(twice)).toEqual([2]);
    expect([loadCountOf(twice), loadCountOf(thrice), seen.restarts]).toEqual([2, 0, 0]);
  });

  test('a victim that dies while it drains has its task redone', async () => {
    await open(1, 80);
    const release = await hold(twice);
    const waiting = run(thrice);
    process.kill(pidsIn(twice, 'loads')[0], 'SIGKILL');
    await waitFor(() => seen.restarts === 1);
    await release();
    expect(await waiting).toEqual([3]);
  });

  test('a crash during the load is a restart, and the task is redone', async () => {
    await open(1, 80);
    flag(thrice, 'hang');
    const result = run(thrice);
    process.kill(await loadBegan(thrice), 'SIGKILL');
    unflag(thrice, 'hang');
    expect(await result).toEqual([3]);
    expect([seen.restarts, seen.recycles, loadCountOf(twice)]).toEqual([1, 1, 1]);
  });

  test.each([
    ['crash', 'ended 5 workers in a row'],
    ['fail', 'Scaling failed: its weights are damaged'],
  ])('a load that will always %s fails its own task only', async (fault, message) => {
    await open(1, 80);
    flag(thrice, fault);
    const [guilty, innocent] = [run(thrice), run(twice)];
    await expect(guilty).rejects.toThrow(message);
    expect(await innocent).toEqual([2]);
  });

  test("a damaged model's failure names its file, but not the place of its folder", async () => {
    await open(1, 160);
    writeFileSync(join(thrice.path, 'scaler.onnx'), 'damaged');
    const { message } = await run(thrice).catch((error) => error);
    expect(message).toContain('thrice/scaler.onnx');
    expect(message).not.toContain(dirname(thrice.path));
  });

  test('what failed loads leak counts against the budget, and a mended model loads', async () => {
    await open(1, 240, { ...FULL_TENURE, minResidencyMs: 0 });
    flag(thrice, 'fail');
    for (const recycles of [0, 0, 1]) {
      await expect(run(thrice)).rejects.toThrow('its weights are damaged');
      expect(seen.recycles).toBe(recycles);
    }
    unflag(thrice, 'fail');
    expect(await run(thrice)).toEqual([3]);
    expect(seen).toMatchObject({ restarts: 0, loaded: ['thrice'], freed: ['twice'] });
  });

  test('a load that fails while room is made for a second copy leaves no task waiting', async () => {
    await open(2, 160, { ...NO_TENURE, staleMs: 0 });
    flag(thrice, 'hang');
    flag(thrice, 'fail');
    const release = await hold(twice);
    const [first, second] = [run(thrice), run(thrice)].map((result) => result.catch(({ message }) => message));
    await loadBegan(thrice);
    unflag(thrice, 'hang');
    expect(await first).toContain('its weights are damaged');
    await release();
    expect(await second).toContain('its weights are damaged');
    expect(await run(twice)).toEqual([2]);
  });

  test('tasks that arrive during a replacement are all done, and the room goes to the model it was made for', async () => {
    await open(1, 80, { ...FULL_TENURE, idleMs: 200 });
    const first = run(thrice);
    expect(seen.recycles).toBe(1);
    const results = await Promise.all([first, run(twice), run(fivefold), run(thrice, [2])]);
    expect(results).toEqual([[3], [2], [5], [6]]);
    expect(seen).toMatchObject({ restarts: 0, loaded: ['thrice', 'twice', 'fivefold'] });
  });

  test('closing during a load fails its task and leaves no worker', async () => {
    await open(1, 80);
    flag(thrice, 'hang');
    const refused = expect(run(thrice)).rejects.toThrow('The recogniser was closed.');
    await loadBegan(thrice);
    await pool.close();
    await refused;
    expect([workerPidsOf(process.pid), seen.restarts]).toEqual([[], 0]);
  });

  test('closing during a replacement starts no new worker', async () => {
    await open(1, 80);
    const refused = expect(run(thrice)).rejects.toThrow('The recogniser was closed.');
    expect(seen.recycles).toBe(1);
    await pool.close();
    await refused;
    expect([workerPidsOf(process.pid), seen.restarts]).toEqual([[], 0]);
  });
});
