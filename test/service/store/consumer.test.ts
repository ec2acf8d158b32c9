import { once } from 'node:events';
import pg from 'pg';
import { pino } from 'pino';
import { ChunkscribeError } from '../../../engine/base/errors.js';
import { Drain } from '../../../engine/service/jobs/drain.js';
import { consume } from '../../../engine/service/store/consumer.js';
import { connectionFault } from '../../../engine/service/store/faults.js';
import { JobRecords } from '../../../engine/service/store/job-records.js';
import { Lease } from '../../../engine/service/store/queue.js';
import { Store } from '../../../engine/service/store/store.js';
import { readOptions, storedOptionsOf } from '../../../engine/service/store/stored-options.js';
import { waitFor } from '../../support/engine.js';
import { describeOnEachStore, skipRetryPauses } from '../../support/stores.js';

const closers = [];
afterEach(() => Promise.all(closers.splice(0).map((close) => close())));

/** A job's owner is the first letter of its id. Its work lasts until the test ends it, unless `plan` has a `run`. */
function open(place) {
  const [store, drain] = [new Store(place), new Drain()];
  const records = new JobRecords(store, Infinity);
  const scopeOf = (id) => ({ subject: id[0], kind: 'test' });
  const [started, failures, inWork] = [[], [], new Map()];
  const hold = ({ lease, signal }) =>
    new Promise((resolve, reject) => {
      inWork.set(lease.item.subjectId, resolve);
      signal.addEventListener('abort', () => reject(signal.reason));
    }).finally(() => inWork.delete(lease.item.subjectId));
  closers.push(() => drain.finish(0).then(() => store.close()));
  return {
    store,
    started,
    failures,
    inWork,
    async add(...ids) {
      for (const id of ids) await records.add(scopeOf(id), { id, details: {}, input: {}, documents: [] });
    },
    remove: (id) => records.remove(scopeOf(id), id),
    items: () => store.read((db) => db.selectFrom('queueItems').selectAll().execute()),
    start({ run = hold, ...plan } = {}) {
      function begin(attempt) {
        const { lease, commitSignal } = attempt;
        started.push(lease.item.subjectId);
        return {
          run: () => run(attempt).then(() => lease.finish(async () => undefined, commitSignal)),
          giveUp: (failure) => lease.finish(async () => failures.push([lease.item.subjectId, failure]), commitSignal),
        };
      }
      const parts = { store, drain, logger: pino({ level: 'silent' }) };
      void consume(parts, { queue: 'jobs', leaseMs: 600_000, concurrency: 2, begin, ...plan });
    },
  };
}

describeOnEachStore((newStore, kind) => {
  test('a lone owner has every slot, and others get theirs ahead of its backlog', async () => {
    const { add, start, started, inWork } = open((await newStore()).place);
    await add('a1', 'a2', 'a3', 'a4');
    start();
    await waitFor(() => inWork.size === 2);
    await add('b1', 'c1');
    await waitFor(() => inWork.has('b1'));
    inWork.get('a1')();
    await waitFor(() => inWork.has('c1'));
    expect(started).toEqual(['a1', 'a2', 'b1', 'c1']);
  });

  test('owners with old backlogs go round with a newcomer', async () => {
    const { add, start, started } = open((await newStore()).place);
    await add('a1', 'a2', 'b1', 'b2', 'c1', 'c2', 'd1');
    start({ concurrency: 1, run: async () => undefined });
    await waitFor(() => started.length === 7);
    expect(started.slice(0, 4)).toEqual(['a1', 'b1', 'c1', 'd1']);
  });

  test('bad input fails at once, a bug after its last attempt, and a passing fault uses up none', async () => {
    const { store, add, start, started, failures, items } = open((await newStore()).place);
    const errors = {
      input: new ChunkscribeError('no_audio', 'No sound.'),
      bug: new RangeError('SECRET'),
      queue: new ChunkscribeError('busy', 'Full.'),
    };
    const countOf = (id) => started.filter((each) => each === id).length;
    await add(...Object.keys(errors));
    start({
      maxAttempts: 2,
      async run({ lease: { item } }) {
        if (countOf(item.subjectId) < 4) throw errors[item.subjectId];
      },
    });
    await waitFor(() => skipRetryPauses(store).then(async () => (await items()).length === 0));
    expect(Object.keys(errors).map(countOf)).toEqual([1, 2, 4]);
    expect(Object.fromEntries(failures)).toEqual({
      input: 'No sound.',
      bug: 'The engine failed unexpectedly. Its log has the details.',
    });
  });

  test('an outage in the middle of the work uses up no attempt', async () => {
    const { store, add, start, items } = open((await newStore()).place);
    await add('a1');
    const [write, attempts] = [store.write.bind(store), []];
    const outage = connectionFault({ code: 'ECONNREFUSED' });
    let refusalsLeft = 3;
    start({
      async run({ lease }) {
        if (attempts.push(lease.attempt) > 1) return;
        store.write = (work) => (refusalsLeft-- > 0 ? Promise.reject(outage) : write(work));
        throw outage;
      },
    });
    await waitFor(async () => (await items()).length === 0);
    expect(attempts).toEqual([1, 1]);
  });

  test('items that were in two crashes run one at a time, and hold up no other', async () => {
    const { store, add, start, started, inWork } = open((await newStore()).place);
    await add('a1', 'a2');
    await store.write((db) => db.updateTable('queueItems').set({ attempts: 2 }).execute());
    await add('a3');
    start({ concurrency: 9, isolatesSuspects: true });
    await waitFor(() => inWork.has('a3'));
    expect(started).toEqual(['a1', 'a3']);
    inWork.get('a1')();
    await waitFor(() => inWork.has('a2'));
  });

  test('deleting a subject takes its item at once, and stops its work', async () => {
    const { add, remove, start, inWork, items, failures } = open((await newStore()).place);
    await add('a1');
    start({ leaseMs: 300 });
    await waitFor(() => inWork.has('a1'));
    await remove('a1');
    expect(await items()).toEqual([]);
    await waitFor(() => inWork.size === 0);
    expect(failures).toEqual([]);
  });

  if (kind !== 'postgres') return;

  test('an item that falls due under a table lock runs once the lock has gone, as its first attempt', async () => {
    const { place } = await newStore();
    const { store, add, start, inWork, items } = open(place);
    await add('a1');
    const locker = new pg.Client(place.databaseUrl);
    await locker.connect();
    await locker.query('begin; lock table chunkscribe.queue_items in exclusive mode');
    await expect(Lease.take(store, { queue: 'jobs' }, 600_000)).rejects.toThrow('another program has locked it');
    start();
    await waitFor(async () => (await locker.query('select from pg_locks where not granted')).rowCount);
    await locker.end();
    await waitFor(() => inWork.has('a1'));
    expect(await items()).toMatchObject([{ attempts: 1 }]);
  });

  test('a replica that freezes inside a write loses its locks, and commits nothing when it thaws', async () => {
    const { place } = await newStore();
    const [frozen, other] = [open(place), open(place)];
    await other.add('a1');
    const append = (db, text) =>
      db
        .updateTable('jobs')
        .set((row) => ({ kind: row('kind', '||', text) }))
        .execute();
    const events = new EventTarget();
    const stuck = frozen.store.write(async (db) => {
      await append(db, 'F');
      events.dispatchEvent(new Event('frozen'));
      await once(events, 'thaw');
    });
    await once(events, 'frozen');
    // More than the pool has connections.
    await Promise.all(Array.from({ length: 10 }, () => other.store.write((db) => append(db, '+'))));
    events.dispatchEvent(new Event('thaw'));
    await expect(stuck).rejects.toMatchObject({ code: 'store_unavailable' });
    expect(await frozen.store.read((db) => db.selectFrom('jobs').select('kind').execute())).toEqual([
      { kind: 'test++++++++++' },
    ]);
  });
});

test("stored options carry a version: those without one are read, and a newer release's are not", () => {
  const options = { language: 'en', redact: ['name'], automaticPunctuation: false };
  expect(storedOptionsOf({ ...options, stray: 1 })).toEqual({ version: 1, ...options });
  expect([readOptions(storedOptionsOf(options)), readOptions(options)]).toEqual([options, options]);
  expect(() => readOptions({ version: 2 })).toThrow('A newer release');
});
