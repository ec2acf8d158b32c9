import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Logger } from 'pino';
import { ChunkscribeError } from '../../base/errors.js';
import { connectionFault, isStoreFault } from './faults.js';
import { NewerFormatError } from './migrations.js';
import { type Enqueue, insertItem, type QueueName } from './queue.js';
import type { Backend, Database, Erasure } from './tables.js';

const FILE_NAME = 'store.sqlite';

export type StoreLocation = { dataDirectory: string } | { databaseUrl: string } | 'memory';

export class NoDataFolderError extends ChunkscribeError {
  constructor(systemCode: string | undefined) {
    super(
      'store_unavailable',
      `The store cannot be written (${systemCode}). Set ENGINE_DATA_DIR to a writable folder.`,
    );
  }
}

export function defaultDataDirectory(env: Record<string, string | undefined>): string {
  const home = env.HOME || homedir();
  const ofPlatform = process.platform === 'darwin' ? 'Library/Application Support' : '.local/share';
  const ofUser = env.XDG_DATA_HOME || (process.platform === 'win32' && env.LOCALAPPDATA) || join(home, ofPlatform);
  return join(ofUser, 'chunkscribe');
}

/** The engine's database, SQLite or PostgreSQL. It is opened, and its driver loaded, on first use. */
export class Store {
  private backend?: Promise<Backend>;
  private fault?: string;
  private readonly wakers: Map<QueueName, () => void> = new Map();
  private readonly onOpened: (() => void)[] = [];

  constructor(
    private readonly location: StoreLocation,
    private readonly logger?: Logger,
  ) {}

  /** False for a file that has yet to be made. */
  get exists(): boolean {
    const { location } = this;
    return location !== 'memory' && ('databaseUrl' in location || existsSync(join(location.dataDirectory, FILE_NAME)));
  }

  /** Resolves at once when an earlier run may have left work, and else when the store is first used. */
  inUse(): Promise<void> {
    return this.exists ? Promise.resolve() : new Promise((resolve) => this.onOpened.push(resolve));
  }

  /** Rejects with `store_unavailable` when the same call may succeed later. Any other error is passed on. */
  read<Result>(work: (db: Database) => Promise<Result>): Promise<Result> {
    return this.use(({ db }) => work(db));
  }

  /** Like `read`, in a transaction. `work` must use the store through `db` alone, or SQLite would deadlock. */
  async write<Result>(work: (db: Database, enqueue: Enqueue) => Promise<Result>): Promise<Result> {
    const queues = new Set<QueueName>();
    const result = await this.use(({ db }) =>
      db.transaction().execute((transaction) =>
        work(transaction, async (item) => {
          if (await insertItem(transaction, item)) queues.add(item.queue);
        }),
      ),
    );
    for (const queue of queues) this.wakers.get(queue)?.();
    return result;
  }

  /** A write that deletes, and so must succeed on a full disk too. `work` may be run twice. */
  erase<Result>(work: Erasure<Result>): Promise<Result> {
    return this.use(
      ({ db, erase }) =>
        erase?.(work) ?? db.transaction().execute((transaction) => work(transaction, { isDiskFull: false })),
    );
  }

  /** Registers a queue's consumer, which is woken after each commit that adds to the queue. */
  onEnqueued(queue: QueueName, wake: () => void): void {
    this.wakers.set(queue, wake);
  }

  async close(): Promise<void> {
    await (await this.backend?.catch(() => undefined))?.close();
  }

  private async use<Result>(work: (backend: Backend) => Promise<Result>): Promise<Result> {
    try {
      const result = await work(await (this.backend ??= this.open()));
      if (this.fault) this.logger?.info('store available');
      this.fault = undefined;
      return result;
    } catch (error) {
      if (!isStoreFault(error)) throw error;
      if (this.fault === undefined) this.logger?.error({ reason: error.message }, 'store unavailable');
      this.fault = error.message;
      throw error;
    }
  }

  private async open(): Promise<Backend> {
    try {
      const backend = await openBackend(this.location);
      for (const resolve of this.onOpened.splice(0)) resolve();
      return backend;
    } catch (error) {
      if (!(error instanceof NewerFormatError)) this.backend = undefined;
      throw connectionFault(error);
    }
  }
}

async function openBackend(location: StoreLocation): Promise<Backend> {
  if (location !== 'memory' && 'databaseUrl' in location)
    return (await import('./postgres.js')).openPostgres(location.databaseUrl);
  const path = location === 'memory' ? ':memory:' : await createPrivately(join(location.dataDirectory, FILE_NAME));
  return (await import('./sqlite.js')).openSqlite(path);
}

/** SQLite would let everyone read a new file. Its journal takes the file's mode. */
async function createPrivately(path: string): Promise<string> {
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    await writeFile(path, '', { flag: 'a', mode: 0o600 });
    return path;
  } catch (error) {
    throw new NoDataFolderError((error as NodeJS.ErrnoException).code);
  }
}
