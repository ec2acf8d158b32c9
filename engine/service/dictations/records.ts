import { leaseStatesOf } from '../store/queue.js';
import type { Store } from '../store/store.js';
import type { Database, Tables } from '../store/tables.js';

export type Dictation = Tables['dictations'];

export interface DictationChanges extends Pick<Dictation, 'id' | 'epoch' | 'durationMs' | 'expiresAtMs'> {
  hasLoss: boolean;
  texts: { position: number; text: string }[];
}

/** Undefined when there is none, or it has expired. It stays locked for the rest of the transaction. */
export async function lockDictation(db: Database, id: string): Promise<Dictation | undefined> {
  await updateDictation(db, id, { id });
  return db
    .selectFrom('dictations')
    .selectAll()
    .where('id', '=', id)
    .where('expiresAtMs', '>', Date.now())
    .executeTakeFirst();
}

export async function updateDictation(db: Database, id: string, changes: Partial<Dictation>): Promise<void> {
  await db.updateTable('dictations').set(changes).where('id', '=', id).execute();
}

/**
 * Saves a lease holder's changes idempotently, and returns the row as it was. Text is saved even after the lease is
 * lost, but not once an end call has been answered without it, since that answer is final.
 */
export async function saveDictation(
  db: Database,
  changes: DictationChanges,
): Promise<Dictation | 'concluded' | undefined> {
  const { id, epoch, texts, expiresAtMs } = changes;
  const stored = await lockDictation(db, id);
  if (!stored) return undefined;
  if (stored.endedAtMs !== null && !(await leaseStatesOf(db, 'dictations')).has(id)) return 'concluded';
  for (const text of texts) {
    await db
      .insertInto('dictationTexts')
      .values({ dictationId: id, epoch, ...text })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
  await updateDictation(db, id, {
    durationMs: Math.max(stored.durationMs, Math.round(changes.durationMs)),
    hasLoss: stored.hasLoss || Number(changes.hasLoss),
    ...(stored.epoch === epoch && { expiresAtMs: Math.round(expiresAtMs) }),
  });
  return stored;
}

export function textsOfDictation(db: Database, id: string): Promise<{ text: string }[]> {
  return db
    .selectFrom('dictationTexts')
    .select('text')
    .where('dictationId', '=', id)
    .orderBy('epoch')
    .orderBy('position')
    .execute();
}

export async function removeExpiredDictations(store: Store): Promise<void> {
  await store.erase((db) => db.deleteFrom('dictations').where('expiresAtMs', '<=', Date.now()).execute());
}
