import type { ColumnDefinitionBuilder } from 'kysely';
import type { Database, DatabaseKind } from './tables.js';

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
export async function createTables({ schema }: Database, kind: DatabaseKind): Promise<void> {
  const index = (table: string, ...columns: string[]): { execute(): Promise<void> } =>
    schema
      .createIndex([table, ...columns].join('_'))
      .on(table)
      .columns(columns);
  const bytes = kind === 'sqlite' ? 'blob' : 'bytea';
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
      .addColumn('content', bytes, required)
      .addPrimaryKeyConstraint('filePiecesKey', ['fileId', 'position']),
    schema
      .createTable('encounters')
      .addColumn('id', 'text', key)
      .addColumn('owner', 'text', required)
      .addColumn('kind', 'text', required)
      .addColumn('groupId', 'text')
      .addColumn('assignee', 'text')
      .addColumn('status', 'text', required)
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('updatedAtMs', 'bigint', required)
      .addColumn('closesAtMs', 'bigint')
      .addColumn('endedAtMs', 'bigint')
      .addColumn('isQueued', 'integer', required)
      .addColumn('details', 'text', required)
      .addColumn('note', 'text'),
    index('encounters', 'owner', 'kind', 'createdAtMs'),
    index('encounters', 'owner', 'groupId'),
    index('encounters', 'updatedAtMs'),
    index('encounters', 'closesAtMs'),
    schema
      .createTable('recordings')
      .addColumn('id', 'text', key)
      .addColumn('encounterId', 'text', partOf('encounters'))
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('bytes', 'bigint', required)
      .addColumn('pieceCount', 'integer', required)
      .addColumn('writer', 'text', required)
      .addColumn('writeCount', 'integer', required)
      .addColumn('heldUntilMs', 'bigint')
      .addColumn('isWhole', 'integer', required),
    index('recordings', 'encounterId'),
    index('recordings', 'heldUntilMs'),
    schema
      .createTable('recordingPieces')
      .addColumn('recordingId', 'text', partOf('recordings'))
      .addColumn('position', 'integer', required)
      .addColumn('content', bytes, required)
      .addPrimaryKeyConstraint('recordingPiecesKey', ['recordingId', 'position']),
    schema
      .createTable('transcripts')
      .addColumn('id', 'text', key)
      .addColumn('encounterId', 'text', partOf('encounters'))
      .addColumn('recordingId', 'text', required)
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('state', 'text', required)
      .addColumn('durationMs', 'bigint', required)
      .addColumn('flushAtBytes', 'bigint', required)
      .addColumn('flushedBytes', 'bigint', required)
      .addColumn('factRound', 'integer', required)
      .addColumn('failure', 'text')
      .addColumn('remarks', 'text', required)
      .addColumn('options', 'text', required),
    index('transcripts', 'encounterId'),
    schema
      .createTable('segments')
      .addColumn('transcriptId', 'text', partOf('transcripts'))
      .addColumn('position', 'integer', required)
      .addColumn('channel', 'integer', required)
      .addColumn('words', 'text', required)
      .addColumn('voices', 'text')
      .addPrimaryKeyConstraint('segmentsKey', ['transcriptId', 'position']),
    schema
      .createTable('facts')
      .addColumn('id', 'text', key)
      .addColumn('encounterId', 'text', partOf('encounters'))
      .addColumn('anchor', 'text')
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('updatedAtMs', 'bigint', required)
      .addColumn('groupKey', 'text', required)
      .addColumn('source', 'text', required)
      .addColumn('isDiscarded', 'integer', required)
      .addColumn('isEdited', 'integer', required)
      .addColumn('text', 'text', required)
      .addColumn('evidence', 'text', required),
    index('facts', 'encounterId'),
    schema
      .createTable('deliveries')
      .addColumn('id', 'text', key)
      .addColumn('jobId', 'text', (column) => column.references('jobs.id').onDelete('cascade'))
      .addColumn('encounterId', 'text', (column) => column.references('encounters.id').onDelete('cascade'))
      .addColumn('createdAtMs', 'bigint', required)
      .addColumn('signer', 'text')
      .addColumn('erasesJob', 'integer', required)
      .addColumn('url', 'text', required)
      .addColumn('headers', 'text', required)
      .addColumn('body', 'text', required),
    index('deliveries', 'jobId'),
    index('deliveries', 'encounterId'),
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
    schema
      .createTable('signingKeys')
      .addColumn('generation', 'integer', key)
      .addColumn('expiresAtMs', 'bigint')
      .addColumn('privateJwk', 'text', required),
    schema.createTable('spentTokens').addColumn('id', 'text', key).addColumn('expiresAtMs', 'bigint', required),
    index('spentTokens', 'expiresAtMs'),
    schema.createTable('providers').addColumn('id', 'text', key).addColumn('createdAtMs', 'bigint', required),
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
