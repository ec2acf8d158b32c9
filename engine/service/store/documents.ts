import { digestOf } from '../../base/digest.js';
import { parseJsonInTicks } from '../../base/long-json.js';
import type { JobRecord, Scope } from './job-records.js';
import { countOf, type Page, type PageRequest } from './paging.js';
import type { Store } from './store.js';
import { type Database, mayBeId, type Tables } from './tables.js';

export interface DocumentRecord extends Pick<Tables['documents'], 'id' | 'sourceId' | 'failure' | 'edits'> {
  job: JobRecord;
  /** The documents that were made from this one, such as its summaries. */
  derived: { id: string; jobId: string; kind: string }[];
}

/** Jobs' results. To anyone but its owner, a document does not exist. */
export class Documents {
  constructor(private readonly store: Store) {}

  async find({ subject, kind }: Scope, id: string): Promise<DocumentRecord | undefined> {
    if (!mayBeId(id)) return undefined;
    const found = (await this.store.read((db) => recordsOf(db, [id]))).at(0);
    return found?.owner === digestOf(subject) && found.kind === kind ? found : undefined;
  }

  /** The caller must have checked the document's owner. Undefined until it has a body, and once it is deleted. */
  async bodyOf<Body>(id: string): Promise<Body | undefined> {
    const row = await this.store.read((db) =>
      db.selectFrom('documents').select('body').where('id', '=', id).executeTakeFirst(),
    );
    return row?.body ? parseJsonInTicks<Body>(row.body) : undefined;
  }

  /** The newest first. */
  list({ subject, kind }: Scope, { offset, limit }: PageRequest): Promise<Page<DocumentRecord>> {
    return this.store.read(async (db) => {
      const own = db.selectFrom('documents').where('owner', '=', digestOf(subject)).where('kind', '=', kind);
      const page = own.select('id').orderBy('createdAtMs', 'desc').orderBy('id', 'desc').limit(limit).offset(offset);
      const ids = (await page.execute()).map(({ id }) => id);
      return { total: await countOf(own), items: ids.length === 0 ? [] : await recordsOf(db, ids) };
    });
  }

  /** Merges `changes` into a document's edits, and returns them all. The caller must have checked its owner. */
  edit<Edits extends object>(id: string, changes: Edits): Promise<Edits> {
    return this.store.write(async (db) => {
      const update = db.updateTable('documents').where('id', '=', id);
      // Locks the row, so that two edits at once both count.
      await update.set((row) => ({ edits: row.ref('edits') })).execute();
      const row = await db.selectFrom('documents').select('edits').where('id', '=', id).executeTakeFirst();
      const edits = { ...(JSON.parse(row?.edits ?? '{}') as Edits), ...changes };
      await update.set({ edits: JSON.stringify(edits) }).execute();
      return edits;
    });
  }
}

/** In the order of `ids`. */
async function recordsOf(db: Database, ids: string[]): Promise<(DocumentRecord & { owner: string; kind: string })[]> {
  const rows = await db
    .selectFrom('documents')
    .innerJoin('jobs', 'jobs.id', 'documents.jobId')
    .select(['documents.id', 'documents.owner', 'documents.kind', 'documents.failure', 'sourceId', 'edits', 'jobId'])
    .select(['jobs.createdAtMs', 'startedAtMs', 'endedAtMs', 'details', 'jobs.failure as jobFailure'])
    .where('documents.id', 'in', ids)
    .execute();
  const derived = await db
    .selectFrom('documents')
    .select(['id', 'jobId', 'kind', 'sourceId'])
    .where('sourceId', 'in', ids)
    .orderBy('createdAtMs')
    .execute();
  return rows
    .sort((first, second) => ids.indexOf(first.id) - ids.indexOf(second.id))
    .map(({ jobId, createdAtMs, startedAtMs, endedAtMs, details, jobFailure, ...document }) => ({
      ...document,
      job: { id: jobId, createdAtMs, startedAtMs, endedAtMs, details, failure: jobFailure },
      derived: derived.filter(({ sourceId }) => sourceId === document.id),
    }));
}
