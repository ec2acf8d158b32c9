// The entry point of the thread that holds the SQLite connection, whose calls block until the disk has answered.
import { parentPort, workerData } from 'node:worker_threads';
import Connection from 'libsql';

export interface Statement {
  sql: string;
  parameters: readonly unknown[];
}

export type Answer = { rows: unknown[]; changes?: number } | { errorCode: string | undefined };

/**
 * The size of the cache of prepared statements, which the driver frees only at garbage collection. Each length of an
 * `in` list is a statement of its own.
 */
const MAX_PREPARED = 500;

const connection = new Connection(workerData as string);
const prepared = new Map<string, Connection.Statement>();

function answer({ sql, parameters }: Statement): Answer {
  // SQLite has rolled back by itself when the disk is full, and a second error would hide that one.
  if (sql === 'rollback' && !connection.inTransaction) return { rows: [] };
  if (prepared.size === MAX_PREPARED) prepared.clear();
  const statement = prepared.get(sql) ?? connection.prepare(sql);
  prepared.set(sql, statement);
  const values = parameters.map((value) => (value instanceof Uint8Array ? Buffer.from(value) : value));
  return statement.reader ? { rows: statement.all(values) } : { rows: [], changes: statement.run(values).changes };
}

parentPort?.on('message', (statement: Statement) => {
  try {
    parentPort?.postMessage(answer(statement));
  } catch (error) {
    prepared.delete(statement.sql);
    parentPort?.postMessage({ errorCode: (error as { code?: string }).code } satisfies Answer);
  }
});
