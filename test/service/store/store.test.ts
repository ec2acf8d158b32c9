import { randomBytes } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { Documents } from '../../../engine/service/store/documents.js';
import { findBlob, piecesOf, storeFile, sweepBlobs } from '../../../engine/service/store/blobs.js';
import { endJob, JobRecords } from '../../../engine/service/store/job-records.js';
import { Lease } from '../../../engine/service/store/queue.js';
import { STORE_FORMAT_VERSION } from '../../../engine/service/store/migrations.js';
import { defaultDataDirectory, Store } from '../../../engine/service/store/store.js';
import { folderWith } from '../../support/folders.js';
import { describeOnEachStore } from '../../support/stores.js';

const ADA = { subject: 'sub:ada\0', kind: 'test' };
const NEVER = new AbortController().signal;
const takeJob = (store, leaseMs = 600_000) => Lease.take(store, { queue: 'jobs' }, leaseMs);
const NEWEST_FIRST = { by: 'createdAtMs', direction: 'desc' };

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((store) => store.close())));

function open(place, maxWaiting = 100) {
  const store = new Store(place);
  opened.push(store);
  const records = new JobRecords(store, maxWaiting);
  const add = (id, more = {}) =>
    records.add(ADA, { id, details: {}, input: { url: 'SECRET' }, documents: [], ...more });
  const end = (id, atMs, outcome = {}) =>
    store.write((db, enqueue) => endJob(db, enqueue, { id, owner: '' }, { deliveries: [], ...outcome }, atMs));
  return { store, records, add, end };
}

describeOnEachStore((newStore) => {
  test('engines that open a new store at once take each job once between them', async () => {
    const { place } = await newStore();
    const engines = [open(place), open(place), open(place)];
    const ids = Array.from({ length: 12 }, (_, index) => `job_${index}`);
    await Promise.all(ids.map((id, index) => engines[index % 3].add(id)));
    const taken = await Promise.all(
      engines.map(async ({ store }) => {
        const leases = [];
        for (let lease; (lease = await takeJob(store)); lease.abandon()) leases.push(lease.item.subjectId);
        return leases;
      }),
    );
    expect(taken.flat().sort()).toEqual(ids.sort());
  });

  test('a lease that has run out goes to another, and its first holder can no longer end the work', async () => {
    const { store, add } = open((await newStore()).place);
    await add('job_1');
    const first = await takeJob(store, 1);
    first.abandon();
    let second;
    while (!second) second = await takeJob(store);
    const endings = [];
    const finish = (lease) => lease.finish(async () => endings.push(lease.attempt), NEVER);
    expect([await finish(first), await finish(second), await finish(second), endings]).toEqual([
      false,
      true,
      false,
      [2],
    ]);
  });

  test('a postponement counts as an attempt only if it says so', async () => {
    const { store, add } = open((await newStore()).place);
    await add('job_1');
    const attempts = [];
    for (const [delayMs, counts] of [
      [0, false],
      [0, true],
      [600_000, true],
    ]) {
      const lease = await takeJob(store);
      attempts.push(lease.attempt);
      await lease.postpone(delayMs, { counts });
    }
    expect([attempts, await takeJob(store)]).toEqual([[1, 1, 2], undefined]);
  });

  test("a source of several pieces comes back whole, and goes with its job's input when the job ends", async () => {
    const { place, contents } = await newStore();
    const { store, add, end } = open(place);
    const bytes = Buffer.concat([Buffer.from('HEAD-MARK'), randomBytes(2_200_000), Buffer.from('TAIL-MARK')]);
    const id = await storeFile(store, join(folderWith({ media: bytes }), 'media'));
    await add('job_1', { sourceFileId: id });
    await sweepBlobs(store);
    expect((await buffer(piecesOf(store, await findBlob(store, id)))).equals(bytes)).toBe(true);
    const marks = async () => (await contents()).match(/HEAD-MARK|TAIL-MARK|SECRET/g)?.sort();
    expect(await marks()).toEqual(['HEAD-MARK', 'SECRET', 'TAIL-MARK']);
    await end('job_1', 1);
    await sweepBlobs(store);
    expect([await findBlob(store, id), await marks()]).toEqual([undefined, undefined]);
  });

  test('lists are paged in either order, and retention takes only jobs that ended long ago', async () => {
    const { store, records, add, end } = open((await newStore()).place, 2);
    for (const id of ['a', 'b', 'c', 'd']) await add(id, { documents: [{ id: `${id}_text`, kind: 'text' }] });
    await expect(records.requireRoom(ADA)).rejects.toMatchObject({ code: 'busy' });
    for (const [id, atMs] of [
      ['c', 10],
      ['a', 20],
      ['d', 30],
    ])
      await end(id, atMs);
    await records.requireRoom(ADA);
    const list = async (order, offset = 0, scope = ADA) => {
      const { total, items } = await records.list(scope, order, { offset, limit: 3 });
      return `${items.map(({ id }) => id).join('')} of ${total}`;
    };
    expect([await list(NEWEST_FIRST), await list(NEWEST_FIRST, 3)]).toEqual(['dcb of 4', 'a of 4']);
    expect(await list({ by: 'endedAtMs', direction: 'asc' })).toBe('cad of 4');
    expect(await list({ by: 'endedAtMs', direction: 'desc' })).toBe('bda of 4');
    expect(await list(NEWEST_FIRST, 0, { ...ADA, subject: 'sub:ada' })).toBe(' of 0');

    await records.removeEndedBefore(25);
    const { items } = await new Documents(store).list({ ...ADA, kind: 'text' }, { offset: 0, limit: 9 });
    expect([await list(NEWEST_FIRST), items.map(({ id }) => id)]).toEqual(['db of 2', ['d_text', 'b_text']]);
  });

  test('only an outage is worth another try: a broken constraint or a bug is passed on, and quotes no row', async () => {
    const { store, add } = open((await newStore()).place);
    await add('job_SECRET');
    const broken = await add('job_SECRET').catch((error) => error);
    expect(broken).toMatchObject({ name: 'StatementError', code: expect.stringMatching(/CONSTRAINT|^23505$/) });
    expect(inspect(broken, { depth: 9 })).not.toContain('SECRET');
    const bug = new RangeError('a bug');
    await expect(store.write(() => Promise.reject(bug))).rejects.toBe(bug);
    const lease = await takeJob(store);
    const orphan = (db) =>
      db.insertInto('dictationTexts').values({ dictationId: 'none', epoch: 0, position: 0, text: '' }).execute();
    await expect(lease.finish(orphan, NEVER)).rejects.toMatchObject({ name: 'StatementError' });
    expect(await lease.postpone(0, { counts: true })).toBe(true);
  });

  test('a newer format is refused by its number, and left as it is', async () => {
    const { place, contents } = await newStore();
    const version = STORE_FORMAT_VERSION + 1;
    await open(place).store.write((db) => db.updateTable('format').set({ version }).execute());
    const before = await contents();
    const message = expect.stringContaining(`in format ${version}, and this release reads up to format ${version - 1}`);
    await expect(open(place).add('job_1')).rejects.toMatchObject({ code: 'store_unavailable', message });
    expect((await contents()) === before).toBe(true);
  });
});

test("a new store is for its user's eyes alone", async () => {
  const dataDirectory = join(folderWith(), 'new', 'data');
  await open({ dataDirectory }).add('job_1');
  const modes = [dataDirectory, join(dataDirectory, 'store.sqlite')].map((path) => statSync(path).mode & 0o777);
  expect(modes).toEqual([0o700, 0o600]);
});

test('a file that is no database is named as the cause, and not overwritten', async () => {
  const contents = 'These are my notes, and no database. '.repeat(50);
  const dataDirectory = folderWith({ 'store.sqlite': contents });
  await expect(open({ dataDirectory }).add('job_1')).rejects.toThrow('is no SQLite database');
  expect(readFileSync(join(dataDirectory, 'store.sqlite'), 'utf8')).toBe(contents);
});

test("the store lies in the user's data folder by default", () => {
  expect(defaultDataDirectory({ HOME: '/home/ada', XDG_DATA_HOME: '/data' })).toBe('/data/chunkscribe');
  expect(defaultDataDirectory({ HOME: '/home/ada' })).toMatch(/^\/home\/ada\/.+\/chunkscribe$/);
});
