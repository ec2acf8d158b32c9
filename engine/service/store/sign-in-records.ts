import { calculateJwkThumbprint, exportJWK, generateKeyPair, type JWK } from 'jose';
import { digestOf } from '../../base/digest.js';
import type { Store } from './store.js';
import type { Database } from './tables.js';

export const SIGNING_ALGORITHM = 'ES256';
/** Covers replicas' clocks that differ. */
const SPENT_MARGIN_MS = 300_000;

/** The private keys whose tokens may still be live. The first signs, and is made on first use. */
export async function signingKeysOf(store: Store): Promise<JWK[]> {
  const rows = await store.read((db) =>
    db.selectFrom('signingKeys').selectAll().orderBy('generation', 'desc').execute(),
  );
  const live = rows.filter(({ expiresAtMs }) => expiresAtMs === null || expiresAtMs > Date.now());
  if (live.length > 0) return live.map(({ privateJwk }) => JSON.parse(privateJwk) as JWK);
  await store.write((db) => addKey(db, 1));
  return signingKeysOf(store);
}

/** Adds a key to sign with. The earlier ones go on checking tokens for at most `graceMs`. */
export function rotateSigningKey(store: Store, graceMs: number): Promise<void> {
  return store.write(async (db) => {
    const latest = await db
      .selectFrom('signingKeys')
      .select('generation')
      .orderBy('generation', 'desc')
      .executeTakeFirst();
    const generation = (latest?.generation ?? 0) + 1;
    const expiresAtMs = Date.now() + graceMs;
    await db
      .updateTable('signingKeys')
      .set({ expiresAtMs })
      .where('generation', '<', generation)
      .where((row) => row('expiresAtMs', 'is', null).or('expiresAtMs', '>', expiresAtMs))
      .execute();
    await db.deleteFrom('signingKeys').where('expiresAtMs', '<=', Date.now()).execute();
    await addKey(db, generation);
  });
}

/** Of two replicas that add the same generation, the first wins. */
async function addKey(db: Database, generation: number): Promise<void> {
  const jwk = await exportJWK((await generateKeyPair(SIGNING_ALGORITHM, { extractable: true })).privateKey);
  const privateJwk = JSON.stringify({
    ...jwk,
    kid: await calculateJwkThumbprint(jwk),
    alg: SIGNING_ALGORITHM,
    use: 'sig',
  });
  await db
    .insertInto('signingKeys')
    .values({ generation, privateJwk })
    .onConflict((conflict) => conflict.doNothing())
    .execute();
}

export interface TokenId {
  iss?: string;
  jti?: string;
  exp?: number;
}

/** Marks a single-use token as spent. Returns true for exactly one call, across all replicas. */
export function spend(store: Store, { iss = '', jti = '', exp = 0 }: TokenId): Promise<boolean> {
  return store.write(async (db) => {
    await db
      .deleteFrom('spentTokens')
      .where('expiresAtMs', '<', Date.now() - SPENT_MARGIN_MS)
      .execute();
    const row = { id: digestOf(iss, jti), expiresAtMs: Math.ceil(exp * 1000) };
    const added = await db
      .insertInto('spentTokens')
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirst();
    return Boolean(added.numInsertedOrUpdatedRows);
  });
}

export function isSpent(store: Store, { iss = '', jti = '' }: TokenId): Promise<boolean> {
  return has(store, 'spentTokens', digestOf(iss, jti));
}

/** False when the user was registered already. */
export async function register(store: Store, partnerId: string, subject: string): Promise<boolean> {
  const row = { id: digestOf(partnerId, subject), createdAtMs: Date.now() };
  const added = await store.write((db) =>
    db
      .insertInto('providers')
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirst(),
  );
  return Boolean(added.numInsertedOrUpdatedRows);
}

export function isRegistered(store: Store, partnerId: string, subject: string): Promise<boolean> {
  return has(store, 'providers', digestOf(partnerId, subject));
}

async function has(store: Store, table: 'spentTokens' | 'providers', id: string): Promise<boolean> {
  return (await store.read((db) => db.selectFrom(table).select('id').where('id', '=', id).execute())).length > 0;
}
