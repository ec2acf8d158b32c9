import type { ColumnDefinitionBuilder } from 'kysely';
import { ChunkscribeError } from '../../base/errors.js';
import type { Database } from './tables.js';

export type DatabaseKind = 'sqlite' | 'postgres';

/** Migration N turns format N - 1 into format N. One that has been released is never changed. */
const MIGRATIONS: ((db: Database, kind: DatabaseKind) => Promise<void>)[] = [createTables];

export const STORE_FORMAT_VERSION: number = MIGRATIONS.length;

/** No later attempt can mend it. */
export class NewerFormatError extends ChunkscribeError {
  constructor(version: number) {
    const fault = `The store is in format ${version}, and this release reads up to format ${STORE_FORMAT_VERSION}.`;
    super('store_unavailable', `${fault} Upgrade chunkscribe, or give it another store.`);
  }
}

/** Takes a transaction that keeps other engines waiting, so that a store is never seen between two formats. */
export async function migrate(db: Database, kind: DatabaseKind): Promise<void> {
  await db.schema.createTable('format').ifNotExists().addColumn('version', 'integer', required).execute();
  const { version = 0 } = (await db.selectFrom('format').select('version').executeTakeFirst()) ?? {};
  if (version > STORE_FORMAT_VERSION) throw new NewerFormatError(version);
  if (version === STORE_FORMAT_VERSION) return;
  for (const migration of MIGRATIONS.slice(version)) await migration(db, kind);
  await db.deleteFrom('format').execute();
  await db.insertInto('format').values({ version: STORE_FORMAT_VERSION }).execute();
}

function required(column: ColumnDefinitionBuilder): ColumnDefinitionBuilder {
  return column.notNull();
}

function key(column: ColumnDefinitionBuilder): ColumnDefinitionBuilder {
  return column.notNull().primaryKey();
}

function partOf(table: string): (column: ColumnDefinitionBuilder) => ColumnDefinitionBuilder {
  return (column) => column.notNull().references(`${table}.id`).onDelete('cascade');
}

/** Large columns come last, where SQLite need not read past them. */
async function createTables({ schema }: Database, kind: DatabaseKind): Promise<void> {
  const index = (table: string, ...columns: string[]): { execute(): Promise<void> } =>
    schema
      .createIndex([table, ...columns].join('_'))
      .on(table)
      .columns(columns);
  const statements = [
    schema
      .createTable('jobs')
      .addColumn('id', 'text', key)
      .addColumn('owner', 'text', required)
      .addColumn('kind', 'text', required)
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('startedAtMs', 'bigint')
      .addColumn('endedAtMs', 'bigint')
      .addColumn('failure', 'text')
      .addColumn('details', 'text', required)
      .addColumn('input', 'text'),
    index('jobs', 'owner', 'kind', 'createdAtMs', 'id'),
    index('jobs', 'owner', 'kind', 'endedAtMs', 'id'),
    index('jobs', 'endedAtMs'),
    schema
      .createTable('documents')
      .addColumn('id', 'text', key)
      .addColumn('jobId', 'text', partOf('jobs'))
      .addColumn('owner', 'text', required)
      .addColumn('kind', 'text', required)
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('sourceId', 'text')
      .addColumn('failure', 'text')
      .addColumn('edits', 'text')
      .addColumn('body', 'text'),
    index('documents', 'owner', 'kind', 'createdAtMs', 'id'),
    index('documents', 'jobId'),
    index('documents', 'sourceId'),
    schema
      .createTable('files')
      .addColumn('id', 'text', key)
      .addColumn('jobId', 'text')
      .addColumn('bytes', 'bigint', required)
      .addColumn('expiresAtMs', 'bigint'),
    index('files', 'jobId'),
    index('files', 'expiresAtMs'),
    schema
      .createTable('filePieces')
      .addColumn('fileId', 'text', partOf('files'))
      .addColumn('position', 'integer', required)
      .addColumn('content', kind === 'sqlite' ? 'blob' : 'bytea', required)
      .addPrimaryKeyConstraint('filePiecesKey', ['fileId', 'position']),
    schema
      .createTable('deliveries')
      .addColumn('id', 'text', key)
      .addColumn('jobId', 'text', partOf('jobs'))
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('erasesJob', 'integer', required)
      .addColumn('url', 'text', required)
      .addColumn('headers', 'text', required)
      .addColumn('body', 'text', required),
    index('deliveries', 'jobId'),
    schema
      .createTable('dictations')
      .addColumn('id', 'text', key)
      .addColumn('owner', 'text', required)
      .addColumn('options', 'text', required)
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('endedAtMs', 'bigint')
      .addColumn('expiresAtMs', 'bigint', required)
      .addColumn('durationMs', 'bigint', required)
      .addColumn('hasLoss', 'integer', required)
      .addColumn('turn', 'integer', required)
      .addColumn('heldUntilMs', 'bigint'),
    schema
      .createTable('dictationTexts')
      .addColumn('dictationId', 'text', partOf('dictations'))
      .addColumn('turn', 'integer', required)
      .addColumn('position', 'integer', required)
      .addColumn('text', 'text', required)
      .addPrimaryKeyConstraint('dictationTextsKey', ['dictationId', 'turn', 'position']),
  ];
  const queue = [
    schema
      .createTable('messages')
      .addColumn('id', 'text', key)
      .addColumn('queue', 'text', required)
      .addColumn('dueAtMs', 'bigint', required)
      .addColumn('subjectId', 'text', required)
      .addColumn('attempts', 'integer', required),
    index('messages', 'queue', 'dueAtMs'),
  ];
  for (const statement of kind === 'sqlite' ? [...statements, ...queue] : statements) await statement.execute();
}
