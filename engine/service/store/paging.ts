import type { SelectQueryBuilder } from 'kysely';
import type { Tables } from './tables.js';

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
