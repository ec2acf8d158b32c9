import type { Store } from '../store/store.js';
import type { Database, Tables } from '../store/tables.js';

export type Dictation = Tables['dictations'];

/** What one engine has to add, in the turn in which it holds a dictation. */
export interface DictationChanges extends Pick<
  Dictation,
  'id' | 'turn' | 'durationMs' | 'heldUntilMs' | 'expiresAtMs'
> {
  hasLoss: boolean;
  texts: { position: number; text: string }[];
}

export function isHeld({ heldUntilMs }: Pick<Dictation, 'heldUntilMs'>): boolean {
  return heldUntilMs !== null && heldUntilMs > Date.now();
}

/** Of a dictation that is not held. An engine that died while it held it may have read audio that it never transcribed. */
export function hasLost({ hasLoss, heldUntilMs }: Dictation): boolean {
  return hasLoss === 1 || heldUntilMs !== null;
}

/** Undefined when there is none, or it has expired. It stays locked for the rest of the transaction. */
export async function lockDictation(db: Database, id: string): Promise<Dictation | undefined> {
  await db
    .updateTable('dictations')
    .set((row) => ({ turn: row.ref('turn') }))
    .where('id', '=', id)
    .execute();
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

/** May be repeated with the same changes. Texts are kept even when a later turn has begun. Gives the state before. */
export async function saveDictation(db: Database, changes: DictationChanges): Promise<Dictation | undefined> {
  const { id, turn, texts, heldUntilMs, expiresAtMs } = changes;
  const stored = await lockDictation(db, id);
  if (!stored) return undefined;
  for (const text of texts) {
    await db
      .insertInto('dictationTexts')
      .values({ dictationId: id, turn, ...text })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }
  await updateDictation(db, id, {
    durationMs: Math.max(stored.durationMs, Math.round(changes.durationMs)),
    hasLoss: stored.hasLoss || Number(changes.hasLoss),
    ...(stored.turn === turn && { heldUntilMs, expiresAtMs }),
  });
  return stored;
}

export function textsOfDictation(db: Database, id: string): Promise<{ text: string }[]> {
  return db
    .selectFrom('dictationTexts')
    .select('text')
    .where('dictationId', '=', id)
    .orderBy('turn')
    .orderBy('position')
    .execute();
}

export async function removeExpiredDictations(store: Store): Promise<void> {
  await store.write((db) => db.deleteFrom('dictations').where('expiresAtMs', '<=', Date.now()).execute());
}
