import { once } from 'node:events';
import { join } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';
import {
  CamelCasePlugin,
  CompiledQuery,
  type DatabaseConnection,
  type Driver,
  Kysely,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
} from 'kysely';
import pLimit, { type LimitFunction } from 'p-limit';
import { PACKAGE_ROOT } from '../../base/package-root.js';
import { DiskReserve } from './disk-reserve.js';
import { connectionFault, isDiskFull, statementFault } from './faults.js';
import { migrate } from './migrations.js';
import type { Answer, Statement } from './sqlite-thread.js';
import type { Backend, Database, Erasure, Tables } from './tables.js';

const ENTRY_PATH = join(PACKAGE_ROOT, 'dist', 'service', 'store', 'sqlite-thread.js');

const PRAGMAS = [
  // For another engine that has the same file open.
  'busy_timeout = 10000',
  // These two leave no trace of what is deleted: it is overwritten, and no log keeps old pages.
  'secure_delete = on',
  'journal_mode = delete',
  'synchronous = extra',
  'foreign_keys = on',
  'temp_store = memory',
];

/** `path` is a file's, or `:memory:`. */
export async function openSqlite(path: string): Promise<Backend> {
  const db = new Kysely<Tables>({
    dialect: {
      createDriver: (): Driver => new ThreadDriver(path),
      createAdapter: (): SqliteAdapter => new SqliteAdapter(),
      createQueryCompiler: (): SqliteQueryCompiler => new SqliteQueryCompiler(),
      createIntrospector: (database): SqliteIntrospector => new SqliteIntrospector(database),
    },
    plugins: [new CamelCasePlugin()],
  });
  try {
    const run = (pragma: string): Promise<QueryResult<object>> =>
      db.executeQuery(CompiledQuery.raw(`pragma ${pragma}`));
    for (const pragma of PRAGMAS) await run(pragma);
    // Makes the file shrink with its contents. It can be chosen only before the first table.
    if ((await run('table_info(format)')).rows.length === 0) await run('auto_vacuum = full');
    await db.transaction().execute((transaction) => migrate(transaction, 'sqlite'));
  } catch (error) {
    await db.destroy();
    throw error;
  }
  const close = (): Promise<void> => db.destroy();
  if (path === ':memory:') return { db, close };
  const reserve = new DiskReserve(`${path}-reserve`);
  await reserve.fill();
  return { db, close, erase: (work) => db.connection().execute((held) => erase(held, reserve, work)) };
}

/** The connection is held throughout, so that no other write takes the space that the reserve gives up. */
async function erase<Result>(db: Database, reserve: DiskReserve, work: Erasure<Result>): Promise<Result> {
  try {
    return await db.transaction().execute((transaction) => work(transaction, { isDiskFull: false }));
  } catch (error) {
    if (!isDiskFull(error)) throw error;
    await reserve.release();
    return await db.transaction().execute((transaction) => work(transaction, { isDiskFull: true }));
  } finally {
    await reserve.fill();
  }
}

/** A Kysely driver for the one connection in the thread. Its users queue for it. */
class ThreadDriver implements Driver, DatabaseConnection {
  private readonly thread: Thread;
  private readonly ended: AbortController = new AbortController();
  private readonly serially: LimitFunction = pLimit(1);
  private release?: () => void;

  constructor(path: string) {
    this.thread = new Thread(ENTRY_PATH, { workerData: path, execArgv: [] });
    this.thread.on('error', (error) => this.ended.abort(error)).on('exit', () => this.ended.abort());
  }

  init(): Promise<void> {
    return Promise.resolve();
  }

  acquireConnection(): Promise<DatabaseConnection> {
    return new Promise((lend) => {
      void this.serially(() => {
        lend(this);
        return new Promise<void>((release) => (this.release = release));
      });
    });
  }

  releaseConnection(): Promise<void> {
    return Promise.resolve(this.release?.());
  }

  /**
   * Takes the write lock at once, and waits for it. A deferred transaction would fail with SQLITE_BUSY when it came to
   * write.
   */
  async beginTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw('begin immediate'));
  }

  async commitTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw('commit'));
  }

  async rollbackTransaction(): Promise<void> {
    await this.executeQuery(CompiledQuery.raw('rollback'));
  }

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    this.thread.postMessage({ sql, parameters } satisfies Statement);
    const { signal } = this.ended;
    const [answer] = (await once(this.thread, 'message', { signal }).catch(() => {
      throw connectionFault(signal.reason);
    })) as [Answer];
    if ('errorCode' in answer) throw statementFault(answer.errorCode);
    return { rows: answer.rows as Row[], numAffectedRows: BigInt(answer.changes ?? 0) };
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }

  async destroy(): Promise<void> {
    await this.thread.terminate();
  }
}
