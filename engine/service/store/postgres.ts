import { CamelCasePlugin, Kysely, PostgresDialect, type PostgresPoolClient, sql } from 'kysely';
import pg from 'pg';
import { connectionFault, statementFault } from './faults.js';
import { migrate } from './migrations.js';
import { openPool } from './postgres-tls.js';
import type { Backend, Tables } from './tables.js';

/** The engine's tables have a schema of their own, so that the database can be shared. */
const SCHEMA = 'chunkscribe';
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

/**
 * The server ends the transaction of a frozen replica, before those who wait for its locks give up. It also ends a slow
 * statement before the pool does, which would leave it running.
 */
const TIME_OUTS = `set idle_in_transaction_session_timeout = '4s'; set lock_timeout = '5s'; set statement_timeout = '19s'`;

export async function openPostgres(url: string): Promise<Backend> {
  const pool = await openPool(url, poolFor);
  const plugins = [new CamelCasePlugin()];
  const dialect = new PostgresDialect({
    pool: { connect: (): Promise<PostgresPoolClient> => connect(pool), end: (): Promise<void> => pool.end() },
  });
  const db = new Kysely<Tables>({ dialect, plugins }).withSchema(SCHEMA);
  const close = (): Promise<void> => pool.end();
  try {
    await db.transaction().execute(async (transaction) => {
      await sql`select pg_advisory_xact_lock(${MIGRATION_LOCK})`.execute(transaction);
      // "If not exists" would still need the right to create it.
      const found = await sql`select 1 from pg_namespace where nspname = ${SCHEMA}`.execute(transaction);
      if (found.rows.length === 0) await transaction.schema.createSchema(SCHEMA).execute();
      await sql`set local search_path = ${sql.id(SCHEMA)}`.execute(transaction);
      await migrate(transaction, 'postgres');
    });
  } catch (error) {
    await close();
    throw error;
  }
  return { db, close };
}

function poolFor(url: string): pg.Pool {
  const types = new pg.TypeOverrides();
  // Times and counts all fit a number.
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({ ...POOL, connectionString: url, types });
  // A lost connection also fails its query. Without these listeners, it would end the process.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  pool.on('connect', (client) => void client.query(TIME_OUTS).catch(() => undefined));
  return pool;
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
