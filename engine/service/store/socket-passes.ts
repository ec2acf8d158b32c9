import { digestOf } from '../../base/digest.js';
import type { Store } from './store.js';

/** Records that a token had the socket at a path open. Only a digest of the two is stored. */
export interface SocketPass {
  token: string;
  path: string;
}

export function renewPass(store: Store, { token, path }: SocketPass, lifeMs: number): Promise<unknown> {
  const expiresAtMs = Date.now() + lifeMs;
  return store.write((db) =>
    db
      .insertInto('socketPasses')
      .values({ id: digestOf(token, path), expiresAtMs })
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ expiresAtMs }))
      .execute(),
  );
}

export async function hasPass(store: Store, { token, path }: SocketPass): Promise<boolean> {
  const found = await store.read((db) =>
    db
      .selectFrom('socketPasses')
      .select('id')
      .where('id', '=', digestOf(token, path))
      .where('expiresAtMs', '>', Date.now())
      .executeTakeFirst(),
  );
  return found !== undefined;
}

export async function removeExpiredPasses(store: Store): Promise<void> {
  await store.erase((db) => db.deleteFrom('socketPasses').where('expiresAtMs', '<=', Date.now()).execute());
}
