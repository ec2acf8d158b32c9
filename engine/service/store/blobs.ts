import { createReadStream } from 'node:fs';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_KB, MS_PER_HOUR } from '../../base/units.js';
import type { Store } from './store.js';
import { type Database, mayBeId, newId, type Tables } from './tables.js';

// Audio is kept in the database, so that replicas need nothing else. A blob is written and erased a few pieces at a
// time, so that no query waits long, and none needs much memory or journal.

export const PIECE_BYTES: number = 256 * BYTES_PER_KB;
const BYTES_PER_TRANSACTION = 4 * PIECE_BYTES;
/** A stream has a piece for each second, of a few kilobytes when it is compressed. */
const MAX_PIECES_PER_ERASURE = 128;
/** How long a file's copy is kept after its last piece when no job takes it, as after a crash in the middle. */
const UNCLAIMED_LIFE_MS = MS_PER_HOUR / 4;

export type StoredBlob = Pick<Tables['blobs'], 'id' | 'bytes' | 'pieceCount'>;

export async function createBlob(db: Database, id: string, expiresAtMs: number | null = null): Promise<StoredBlob> {
  const blob = { id, bytes: 0, pieceCount: 0 };
  await db
    .insertInto('blobs')
    .values({ ...blob, state: 'kept', expiresAtMs })
    .execute();
  return blob;
}

/** Gives the blob as it then is. */
export async function appendToBlob(db: Database, blob: StoredBlob, content: Uint8Array): Promise<StoredBlob> {
  const { id } = blob;
  let { pieceCount } = blob;
  if (content.length === 0) return blob;
  for (let start = 0; start < content.length; start += PIECE_BYTES) {
    const piece = { blobId: id, position: pieceCount++, content: content.subarray(start, start + PIECE_BYTES) };
    await db.insertInto('blobPieces').values(piece).execute();
  }
  const grown = { bytes: blob.bytes + content.length, pieceCount };
  await db.updateTable('blobs').set(grown).where('id', '=', id).execute();
  return { id, ...grown };
}

/** Copies a file into a new blob, and gives its id. It soon expires unless `keepBlob` is called. */
export async function storeFile(store: Store, path: string, signal?: AbortSignal): Promise<string> {
  const expiry = (): number => Date.now() + UNCLAIMED_LIFE_MS;
  let blob = await store.write((db) => createBlob(db, newId('file'), expiry()));
  try {
    for await (const content of createReadStream(path, { highWaterMark: BYTES_PER_TRANSACTION })) {
      signal?.throwIfAborted();
      blob = await store.write(async (db) => {
        await keepBlob(db, blob.id, null, expiry());
        return appendToBlob(db, blob, content as Buffer);
      });
    }
  } catch (error) {
    await discardUnclaimed(store, blob.id);
    throw error;
  }
  return blob.id;
}

/** Attaches a blob to a job. A blob without an expiry is the job's source audio. */
export async function keepBlob(
  db: Database,
  id: string,
  jobId: string | null,
  expiresAtMs: number | null,
): Promise<void> {
  await db.updateTable('blobs').set({ jobId, expiresAtMs }).where('id', '=', id).execute();
}

/** Undefined when there is none, or it is discarded or has expired. */
export async function findBlob(store: Store, id: string): Promise<Tables['blobs'] | undefined> {
  if (!mayBeId(id)) return undefined;
  const blob = await store.read((db) => db.selectFrom('blobs').selectAll().where('id', '=', id).executeTakeFirst());
  return blob?.state === 'kept' && (blob.expiresAtMs ?? Infinity) > Date.now() ? blob : undefined;
}

export async function readPiece(store: Store, blobId: string, position: number): Promise<Uint8Array> {
  const piece = await store.read((db) =>
    db
      .selectFrom('blobPieces')
      .select('content')
      .where((row) => row.and({ blobId, position }))
      .executeTakeFirst(),
  );
  // SQLite's driver gives an ArrayBuffer.
  if (piece) return new Uint8Array(piece.content);
  throw new ChunkscribeError('not_found', 'The recording has been deleted.');
}

export async function* piecesOf(store: Store, { id, pieceCount }: StoredBlob): AsyncGenerator<Uint8Array> {
  for (let position = 0; position < pieceCount; position++) yield await readPiece(store, id, position);
}

/** Deletes the pieces before a position, for unretained audio that has been read. */
export async function erasePieces(db: Database, blobId: string, before: number): Promise<void> {
  await db.deleteFrom('blobPieces').where('blobId', '=', blobId).where('position', '<', before).execute();
}

/** Marks blobs as deleted. Pass the result to `eraseBlobs` after the commit, or leave them to the sweep. */
export async function discardBlobs(db: Database, blobs: readonly { id: string }[]): Promise<string[]> {
  const ids = blobs.map(({ id }) => id);
  for (const id of ids) await db.updateTable('blobs').set({ state: 'discarded' }).where('id', '=', id).execute();
  return ids;
}

/** Erases a file's copy that no job has taken. If that fails, it is left to expire. */
export async function discardUnclaimed(store: Store, id: string): Promise<void> {
  await store
    .erase(async (db) => {
      const unclaimed = db.selectFrom('blobs').select('id').where('id', '=', id).where('jobId', 'is', null);
      return discardBlobs(db, await unclaimed.execute());
    })
    .then((ids) => eraseBlobs(store, ids))
    .catch(() => undefined);
}

/** Erases the last pieces first, since SQLite then has the fewest pages to move as its file shrinks. */
export async function eraseBlobs(store: Store, ids: readonly string[]): Promise<void> {
  for (const id of ids) {
    for (let hasPieces = true; hasPieces;) hasPieces = await eraseLastPieces(store, id);
    await store.erase((db) => db.deleteFrom('blobs').where('id', '=', id).execute());
  }
}

/** Erases what has expired, and what a crash left half erased. */
export async function sweepBlobs(store: Store): Promise<void> {
  const blobs = await store.read((db) =>
    db
      .selectFrom('blobs')
      .select('id')
      .where((row) => row('state', '=', 'discarded').or('expiresAtMs', '<=', Date.now()))
      .execute(),
  );
  for (const { id } of blobs) await eraseBlobs(store, [id]);
}

/**
 * Returns false when no piece is left. On a full disk it deletes less at a time, so that the journal fits the reserve.
 */
function eraseLastPieces(store: Store, blobId: string): Promise<boolean> {
  return store.erase(async (db, { isDiskFull }) => {
    const pieces = await db
      .selectFrom('blobPieces')
      .select((row) => ['position', row.fn<number>('length', ['content']).as('bytes')])
      .where('blobId', '=', blobId)
      .orderBy('position', 'desc')
      .limit(MAX_PIECES_PER_ERASURE)
      .execute();
    let roomBytes = isDiskFull ? PIECE_BYTES : BYTES_PER_TRANSACTION;
    const earliest = pieces.filter(({ bytes }, index) => (roomBytes -= bytes) >= 0 || index === 0).at(-1);
    if (!earliest) return false;
    await db.deleteFrom('blobPieces').where('blobId', '=', blobId).where('position', '>=', earliest.position).execute();
    return true;
  });
}
