import { ChunkscribeError } from '../../base/errors.js';
import { createTables } from './format-1.js';
import type { Database, DatabaseKind } from './tables.js';

/** Migration N turns format N - 1 into format N. One that has been released is never changed. */
const MIGRATIONS: ((db: Database, kind: DatabaseKind) => Promise<void>)[] = [
  createTables,
  // Loaded on demand, since Kysely takes longer to load than any other library, and a plain chunk needs no database.
  async (db, kind): Promise<void> => (await import('./format-2.js')).migrateToFormat2(db, kind),
];

export const STORE_FORMAT_VERSION: number = MIGRATIONS.length;

/** The store was written by a newer release, so opening it is not retried. */
export class NewerFormatError extends ChunkscribeError {
  constructor(version: number) {
    const fault = `The store is in format ${version}, and this release reads up to format ${STORE_FORMAT_VERSION}.`;
    super('store_unavailable', `${fault} Upgrade chunkscribe, or give it another store.`);
  }
}

/** `db` must be a transaction that locks out other engines, so that none sees a half-migrated store. */
export async function migrate(db: Database, kind: DatabaseKind): Promise<void> {
  await db.schema
    .createTable('format')
    .ifNotExists()
    .addColumn('version', 'integer', (column) => column.notNull())
    .execute();
  const { version = 0 } = (await db.selectFrom('format').select('version').executeTakeFirst()) ?? {};
  if (version > STORE_FORMAT_VERSION) throw new NewerFormatError(version);
  if (version === STORE_FORMAT_VERSION) return;
  for (const migration of MIGRATIONS.slice(version)) await migration(db, kind);
  await db.deleteFrom('format').execute();
  await db.insertInto('format').values({ version: STORE_FORMAT_VERSION }).execute();
}
