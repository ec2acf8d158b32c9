import { CamelCasePlugin, CompiledQuery, Kysely, PostgresDialect, type PostgresPoolClient, sql } from 'kysely';
import pg from 'pg';
import PgBoss from 'pg-boss';
import { type Backend, type Message, QUEUES, type Queues } from './backend.js';
import { connectionFault, statementFault } from './faults.js';
import { migrate } from './migrations.js';
import type { Database, Tables } from './tables.js';

/** Of our own, so that the database may hold other things. */
const SCHEMAS = { tables: 'chunkscribe', queues: 'chunkscribe_queues' };
/** Any number that nothing else locks. These are the bytes of "chunks". */
const MIGRATION_LOCK = 0x6368756e6b73;

const POOL = {
  max: 8,
  // A caller should have its 503 long before its own time-out.
  connectionTimeoutMillis: 5000,
  query_timeout: 20_000,
  keepAlive: true,
  keepAliveInitialDelayMillis: 10_000,
  application_name: 'chunkscribe',
};

export async function openPostgres(url: string): Promise<Backend> {
  const types = new pg.TypeOverrides();
  // Times and counts all fit a number.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({ ...POOL, connectionString: url, types });
  // A lost connection also fails its query. Unheard, it would end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const plugins = [new CamelCasePlugin()];
  const dialect = new PostgresDialect({
    pool: { connect: (): Promise<PostgresPoolClient> => connect(pool), end: (): Promise<void> => pool.end() },
  });
  const db = new Kysely<Tables>({ dialect, plugins }).withSchema(SCHEMAS.tables);
  // No upkeep is needed: a message is deleted when it is taken, and leases.ts sees to dead replicas.
  const boss = new PgBoss({
    db: { executeSql: (text, values): Promise<pg.QueryResult> => pool.query(text, values) },
    schema: SCHEMAS.queues,
    supervise: false,
    schedule: false,
  }).on('error', () => undefined);

  async function close(): Promise<void> {
    await boss.stop({ graceful: false });
    await pool.end();
  }
  try {
    await db.transaction().execute(async (transaction) => {
      await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(transaction);
      await transaction.schema.createSchema(SCHEMAS.tables).ifNotExists().execute();
      await migrate(transaction, 'postgres');
      await boss.start();
      for (const queue of QUEUES) await boss.createQueue(queue);
    });
  } catch (error) {
    await close();
    throw error;
  }
  return { db, queues: queuesOf(boss), close };
}

/** A client whose errors are classified. One that has failed to answer may be inside a transaction, so it is closed. */
async function connect(pool: pg.Pool): Promise<PostgresPoolClient> {
  const client = await pool.connect().catch((error: unknown) => {
    throw connectionFault(error);
  });
  let broken: Error | undefined;
  async function query(text: string, values: unknown[]): Promise<pg.QueryResult> {
    if (broken) throw broken;
    try {
      return await client.query(text, values);
    } catch (error) {
      if (error instanceof pg.DatabaseError && error.severity !== 'FATAL') throw statementFault(error.code);
      throw (broken = connectionFault(error));
    }
  }
  // Kysely's other form of `query` is for cursors, which the store does not use.
  return { query: query as unknown as PostgresPoolClient['query'], release: (): void => client.release(broken) };
}

function queuesOf(boss: PgBoss): Queues {
  const within = (db: Database): { db: PgBoss.Db } => ({
    db: { executeSql: (text, values) => db.executeQuery(CompiledQuery.raw(text, values)) },
  });
  return {
    async send(db, queue, { id, ...data }, delayMs): Promise<void> {
      await boss.send(queue, data, { ...within(db), id, startAfter: delayMs / 1000 });
    },
    async take(db, queue): Promise<Message | undefined> {
      const taken = (await boss.fetch<Omit<Message, 'id'>>(queue, within(db))).at(0);
      if (taken) await this.remove(db, queue, taken.id);
      return taken && { ...taken.data, id: taken.id };
    },
    async remove(db, queue, id): Promise<boolean> {
      // The library's declarations leave out what it returns.
      return ((await boss.deleteJob(queue, id, within(db))) as unknown as { affected: number }).affected > 0;
    },
  };
}
