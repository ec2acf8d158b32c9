import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { findPostgres, query, startPostgres } from '../../bench/postgres.js';
import { folderWith } from './folders.js';
import { isAvailable } from './programs.js';

const hasPostgres = isAvailable(findPostgres(), "PostgreSQL's server programs");

export const describeWithPostgres = hasPostgres ? describe : describe.skip;
export type TestStore = Awaited<ReturnType<typeof sqliteStore>>;

export async function sqliteStore(dataDirectory = join(folderWith(), 'data')) {
  return {
    place: { dataDirectory } as object,
    variables: { ENGINE_DATA_DIR: dataDirectory } as Record<string, string>,
    /** Every byte of the folder, but for the zeros of the disk's reserve. */
    async contents() {
      const read = (name) => readFile(join(dataDirectory, name), 'latin1').catch(() => '');
      return (
        await Promise.all((await readdir(dataDirectory)).filter((name) => !name.endsWith('-reserve')).map(read))
      ).join();
    },
  };
}

export async function postgresStore(server) {
  const databaseUrl = await server.createDatabase();
  return {
    place: { databaseUrl },
    variables: { ENGINE_DATABASE_URL: databaseUrl },
    /** Every row of every table. */
    async contents() {
      const names = "select schemaname || '.' || tablename as name from pg_tables where schemaname like 'chunkscribe%'";
      const selects = (await query(databaseUrl, names)).map(({ name }) => `select t::text as row from ${name} t`);
      const text = (await query(databaseUrl, selects.join(' union all '))).map(({ row }) => row).join();
      return text.replace(/\\x([\da-f]+)/g, (_, hex) => Buffer.from(hex, 'hex').toString('latin1'));
    },
  };
}

/** Runs the same tests on SQLite and on a PostgreSQL of their own. `newStore` gives an empty one. */
export function describeOnEachStore(define: (newStore: () => Promise<TestStore>, kind: string) => void) {
  describe('on SQLite', () => define(() => sqliteStore(), 'sqlite'));
  describeWithPostgres('on PostgreSQL', () => {
    let server;
    beforeAll(async () => (server = await startPostgres()));
    define(() => postgresStore(server), 'postgres');
    afterAll(() => server.remove());
  });
}

/** Makes every postponed item due, so that a test need not sit out its pause. */
export function skipRetryPauses(store) {
  return store.write((db) => db.updateTable('queueItems').set({ dueAtMs: 1 }).where('leaseId', 'is', null).execute());
}
