import { createReadStream } from 'node:fs';
import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB, MS_PER_HOUR } from '../../base/units.js';
import type { Store } from './store.js';
import { type Database, mayBeId, newId } from './tables.js';

/** Each piece is a transaction of its own, so that no query waits long, and none needs much memory or journal. */
const PIECE_BYTES = BYTES_PER_MB;
/** How long a file is kept after its last piece when no job takes it, as after a crash in the middle. */
const UNCLAIMED_LIFE_MS = MS_PER_HOUR / 4;

/** Recordings, kept in the database so that replicas need nothing else. */
export class StoredFiles {
  constructor(private readonly store: Store) {}

  /** Gives the new file's id. It soon expires unless `keepFile` is called. */
  async add(path: string, signal?: AbortSignal): Promise<string> {
    const id = newId('file');
    const expiry = (): { expiresAtMs: number } => ({ expiresAtMs: Date.now() + UNCLAIMED_LIFE_MS });
    await this.store.write((db) =>
      db
        .insertInto('files')
        .values({ id, bytes: 0, ...expiry() })
        .execute(),
    );
    let [position, bytes] = [0, 0];
    try {
      for await (const content of createReadStream(path, { highWaterMark: PIECE_BYTES }) as AsyncIterable<Buffer>) {
        signal?.throwIfAborted();
        bytes += content.length;
        await this.store.write(async (db) => {
          await db.insertInto('filePieces').values({ fileId: id, position: position++, content }).execute();
          await db
            .updateTable('files')
            .set({ bytes, ...expiry() })
            .where('id', '=', id)
            .execute();
        });
      }
    } catch (error) {
      await this.discard(id);
      throw error;
    }
    return id;
  }

  /** Erases a file that no job has taken. If that fails, it is left to expire. */
  async discard(id: string): Promise<void> {
    await this.store
      .write((db) =>
        db.updateTable('files').set({ expiresAtMs: 0 }).where('id', '=', id).where('jobId', 'is', null).execute(),
      )
      .then(() => this.eraseExpired())
      .catch(() => undefined);
  }

  /** Undefined when there is no such file, or it has expired. */
  async find(id: string): Promise<{ bytes: number; isSource: boolean; pieces: AsyncIterable<Uint8Array> } | undefined> {
    if (!mayBeId(id)) return undefined;
    const file = await this.store.read((db) =>
      db.selectFrom('files').selectAll().where('id', '=', id).executeTakeFirst(),
    );
    if (!file || (file.expiresAtMs ?? Infinity) <= Date.now()) return undefined;
    return { bytes: file.bytes, isSource: file.expiresAtMs === null, pieces: this.piecesOf(id, file.bytes) };
  }

  async eraseExpired(): Promise<void> {
    const { store } = this;
    const files = await store.read((db) =>
      db.selectFrom('files').selectAll().where('expiresAtMs', '<=', Date.now()).execute(),
    );
    for (const { id, bytes } of files) {
      // The first piece goes with the file's own row.
      for (let position = Math.ceil(bytes / PIECE_BYTES) - 1; position > 0; position--) {
        await store.write((db) =>
          db.deleteFrom('filePieces').where('fileId', '=', id).where('position', '=', position).execute(),
        );
      }
      await store.write((db) => db.deleteFrom('files').where('id', '=', id).execute());
    }
  }

  private async *piecesOf(id: string, bytes: number): AsyncGenerator<Uint8Array> {
    for (let position = 0, readBytes = 0; readBytes < bytes; position++) {
      const piece = await this.store.read((db) =>
        db
          .selectFrom('filePieces')
          .select('content')
          .where('fileId', '=', id)
          .where('position', '=', position)
          .executeTakeFirst(),
      );
      if (!piece) throw new ChunkscribeError('not_found', 'The recording was deleted while it was being read.');
      // SQLite's driver gives an ArrayBuffer.
      const content = new Uint8Array(piece.content);
      readBytes += content.length;
      yield content;
    }
  }
}

/** Makes a file part of a job. Without an expiry, it is the job's source. */
export async function keepFile(db: Database, id: string, jobId: string, expiresAtMs: number | null): Promise<void> {
  await db.updateTable('files').set({ jobId, expiresAtMs }).where('id', '=', id).execute();
}

/** From then on nothing reads them, and `eraseExpired` takes their bytes. */
export async function expireFiles(db: Database, jobIds: string[], which: 'source' | 'all'): Promise<void> {
  const expire = db.updateTable('files').set({ expiresAtMs: 0 }).where('jobId', 'in', jobIds);
  await (which === 'all' ? expire : expire.where('expiresAtMs', 'is', null)).execute();
}
