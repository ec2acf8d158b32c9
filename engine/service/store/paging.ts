import type { SelectQueryBuilder } from 'kysely';
import type { Database, Tables } from './tables.js';

export interface PageRequest {
  offset: number;
  limit: number;
}

export interface Page<Item> {
  /** Over all pages. */
  total: number;
  items: Item[];
}

export async function countOf<Table extends keyof Tables>(
  rows: SelectQueryBuilder<Tables, Table, object>,
): Promise<number> {
  const [row] = await rows.select(({ fn }) => fn.countAll<number>().as('count')).execute();
  return row.count;
}

/**
 * Takes a store-wide lock, for a transaction that checks a count against a limit and then inserts, where the rows have
 * no parent to lock.
 */
export async function lockCounts(db: Database): Promise<void> {
  await db
    .updateTable('format')
    .set((row) => ({ version: row.ref('version') }))
    .execute();
}
