import { digestOf } from '../../base/digest.js';
import type { JobQueue } from '../jobs/queue.js';
import { storedConcurrencyOf } from '../jobs/stored-jobs.js';
import { eraseBlobs } from '../store/blobs.js';
import { consume, type ConsumerParts, sweep } from '../store/consumer.js';
import type { Scope } from '../store/job-records.js';
import { Store } from '../store/store.js';
import { type GroupLimit, requireRoomInGroup } from './limits.js';
import { Recorder, type RecorderListener, type RecorderPlan } from './recorder.js';
import {
  discardRecordings,
  type Encounter,
  findEncounter,
  lockEncounter,
  recordingsOf,
  requestWork,
  sweepRecordings,
  updateEncounter,
} from './records.js';
import { uploadWork } from './upload-work.js';
import { type EncounterHandler, EncounterWork } from './work.js';

/** Shorter than a job's lease: a client may be waiting for words when the engine dies. */
const MAX_LEASE_MS = 10_000;
/** How long a temporary encounter outlives its last change. It outlasts an engine's restart. */
const MAX_TEMPORARY_LIFE_MS = 300_000;
const ENCOUNTERS_PER_SWEEP = 10_000;

export interface EncounterSettings {
  /** Limits both the open sockets and the encounters in work. */
  maxStreams: number;
  maxDurationMs: number;
  /** How long an encounter stays open without a stream. */
  idleMs: number;
  leaseMs: number;
  retentionMs?: number;
  sweepIntervalMs: number;
}

export interface EncounterParts extends ConsumerParts {
  queue: JobQueue;
}

export type NewEncounter = Pick<Encounter, 'id' | 'status'> &
  Partial<Pick<Encounter, 'groupId' | 'assignee' | 'closesAtMs'>> & { details: object };

/**
 * Clinical consultations, for every protocol. A socket only writes audio to the store and reads results from it.
 * Transcription is done by whichever engine holds the encounter's lease.
 */
export class Encounters {
  private handlers: readonly EncounterHandler[] = [];
  private inMemory?: Encounters;

  constructor(
    readonly settings: EncounterSettings,
    private readonly parts: EncounterParts,
  ) {}

  get store(): Store {
    return this.parts.store;
  }

  /** A second instance on an in-memory store, for streams of which nothing may reach a disk. */
  get unretained(): Encounters {
    if (!this.inMemory) {
      this.inMemory = new Encounters(this.settings, { ...this.parts, store: new Store('memory') });
      void this.inMemory.run(this.handlers);
    }
    return this.inMemory;
  }

  /** Returns false if the id is taken. */
  async add({ subject, kind }: Scope, { details, ...given }: NewEncounter, group?: GroupLimit): Promise<boolean> {
    const times = { createdAtMs: Date.now(), updatedAtMs: Date.now() };
    const state: Encounter['state'] = given.closesAtMs ? 'open' : 'closed';
    const row = {
      ...given,
      ...times,
      owner: digestOf(subject),
      kind,
      state,
      streamEpoch: 0,
      details: JSON.stringify(details),
    };
    const added = await this.store.write(async (db) => {
      if (group) await requireRoomInGroup(db, row, group);
      return db
        .insertInto('encounters')
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .executeTakeFirst();
    });
    return Boolean(added.numInsertedOrUpdatedRows);
  }

  /** To anyone but its owner, an encounter does not exist. */
  async find({ subject, kind }: Scope, id: string): Promise<Encounter | undefined> {
    if (!/^[\w-]{1,100}$/.test(id)) return undefined;
    const found = await this.store.read((db) => findEncounter(db, id));
    return found?.owner === digestOf(subject) && found.kind === kind ? found : undefined;
  }

  record(plan: Omit<RecorderPlan, 'idleMs' | 'isStopping'>, listener: RecorderListener = {}): Recorder {
    const isStopping = (): boolean => this.parts.drain.isStopping;
    return new Recorder(this.store, { ...plan, idleMs: this.settings.idleMs, isStopping }, listener);
  }

  /** Asks for an open encounter to be closed once all its streams are transcribed. */
  async close(id: string): Promise<void> {
    await this.store.write(async (db, enqueue) => {
      const encounter = await lockEncounter(db, id);
      if (encounter.state === 'closed') return;
      await updateEncounter(db, id, { state: 'closing', closesAtMs: null });
      await requestWork(enqueue, encounter);
    });
  }

  /**
   * Deletes an encounter with all its parts, unless it has changed since `sparedFromMs`. The audio goes first, which on
   * a full disk makes room to delete the rest.
   */
  async remove(id: string, sparedFromMs: number = Infinity): Promise<void> {
    for (const deletesRest of [false, true]) {
      const blobIds = await this.store.erase(async (db) => {
        // Locks it against a recorder that is adding a recording.
        await updateEncounter(db, id, { id });
        if (((await findEncounter(db, id))?.updatedAtMs ?? 0) >= sparedFromMs) return [];
        const discarded = await discardRecordings(db, await recordingsOf(db, id));
        if (deletesRest) await db.deleteFrom('encounters').where('id', '=', id).execute();
        return discarded;
      });
      await eraseBlobs(this.store, blobIds);
    }
  }

  /** Runs the consumers and sweeps, from the store's first use until a shutdown. Call it once the queue is open. */
  async run(handlers: readonly EncounterHandler[]): Promise<void> {
    this.handlers = handlers;
    const { parts } = this;
    const { maxStreams, maxDurationMs, sweepIntervalMs } = this.settings;
    const leaseMs = Math.min(this.settings.leaseMs, MAX_LEASE_MS);
    await Promise.all([
      consume(parts, {
        queue: 'encounters',
        leaseMs,
        // An encounter still has work after its socket has closed.
        concurrency: 2 * maxStreams,
        begin: (attempt) => new EncounterWork(attempt, handlers, { ...parts, maxDurationMs, leaseMs }),
      }),
      consume(parts, {
        queue: 'uploads',
        leaseMs,
        concurrency: storedConcurrencyOf(parts.queue),
        isolatesSuspects: true,
        begin: (attempt) => uploadWork(attempt, parts),
      }),
      sweep(parts, sweepIntervalMs, [
        (): Promise<void> => this.applyRetention(),
        (): Promise<void> => this.removeAbandoned(),
        (): Promise<void> => this.closeIdle(),
        (): Promise<void> => sweepRecordings(this.store),
      ]),
    ]);
  }

  /** Erases temporary encounters whose client has gone, even those that are open or in work. */
  private async removeAbandoned(): Promise<void> {
    const keptFromMs = Math.round(Date.now() - Math.min(this.settings.idleMs, MAX_TEMPORARY_LIFE_MS));
    for (const { kind, temporaryStatus } of this.handlers) {
      if (temporaryStatus === undefined) continue;
      const abandoned = await this.store.read((db) =>
        db
          .selectFrom('encounters')
          .select('id')
          .where('kind', '=', kind)
          .where('status', '=', temporaryStatus)
          .where('updatedAtMs', '<', keptFromMs)
          .limit(ENCOUNTERS_PER_SWEEP)
          .execute(),
      );
      for (const { id } of abandoned) await this.remove(id, keptFromMs);
    }
  }

  private async closeIdle(): Promise<void> {
    for (const { id } of await this.unqueuedBefore('closesAtMs', Date.now()))
      await this.store.write(async (db, enqueue) => requestWork(enqueue, await lockEncounter(db, id)));
  }

  /**
   * Deletes expired encounters. An open one is closed instead, so that its owner is notified, and its retention period
   * starts again.
   */
  private async applyRetention(): Promise<void> {
    const { retentionMs } = this.settings;
    if (retentionMs === undefined) return;
    const keptFromMs = Math.round(Date.now() - retentionMs);
    const expired = await this.unqueuedBefore('updatedAtMs', keptFromMs);
    // Deletions first, since on a full disk nothing else can succeed.
    for (const { id, state } of expired) if (state === 'closed') await this.remove(id, keptFromMs);
    for (const { id, state } of expired) if (state !== 'closed') await this.close(id);
  }

  /** The encounters that have no queued work, and whose `column` is earlier than `timeMs`. */
  private unqueuedBefore(
    column: 'closesAtMs' | 'updatedAtMs',
    timeMs: number,
  ): Promise<Pick<Encounter, 'id' | 'state'>[]> {
    return this.store.read((db) => {
      const items = db.selectFrom('queueItems');
      const uploads = items.innerJoin('transcripts', 'id', 'subjectId').where('queue', '=', 'uploads');
      return db
        .selectFrom('encounters')
        .select(['id', 'state'])
        .where(column, '<', timeMs)
        .where('id', 'not in', items.select('subjectId').where('queue', '=', 'encounters'))
        .where('id', 'not in', uploads.select('transcripts.encounterId'))
        .limit(ENCOUNTERS_PER_SWEEP)
        .execute();
    });
  }
}
