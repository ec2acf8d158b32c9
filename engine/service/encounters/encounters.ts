import { setTimeout as sleep } from 'node:timers/promises';
import { ChunkscribeError } from '../../base/errors.js';
import type { JobQueue } from '../jobs/queue.js';
import { POSTPONEMENTS_MS } from '../jobs/stored-jobs.js';
import { Consumer, type ConsumerParts } from '../store/consumer.js';
import type { Scope } from '../store/job-records.js';
import type { Lease } from '../store/leases.js';
import { Store } from '../store/store.js';
import { digestOf } from '../store/tables.js';
import { Recorder, type RecorderListener, type RecorderPlan } from './recorder.js';
import {
  type Encounter,
  ERASABLE,
  eraseRecording,
  lockEncounter,
  recordingsOf,
  requestWork,
  updateEncounter,
} from './records.js';
import { type EncounterHandler, EncounterWork } from './work.js';

/** Someone may be watching for words, so a dead engine's encounter moves sooner than a job. */
const MAX_LEASE_MS = 10_000;
/** Longer than a database's restart, which an upload outwaits. */
const ABANDONED_UPLOAD_MS = 300_000;
const ENCOUNTERS_PER_SWEEP = 100;

export interface EncounterSettings {
  /** For sockets, and for encounters in work. */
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
 * Consultations, whichever API they come through. A socket only writes audio to the store and reads results from it.
 * The work in between belongs to whichever engine holds the encounter's lease.
 */
export class Encounters {
  private readonly consumer: Consumer;
  private handlers: readonly EncounterHandler[] = [];
  private inMemory?: Encounters;

  constructor(
    readonly settings: EncounterSettings,
    private readonly parts: EncounterParts,
  ) {
    this.consumer = new Consumer(parts);
  }

  get store(): Store {
    return this.parts.store;
  }

  /** Its twin for streams of which nothing may reach a disk. */
  get unretained(): Encounters {
    if (!this.inMemory) {
      this.inMemory = new Encounters(this.settings, { ...this.parts, store: new Store('memory') });
      void this.inMemory.run(this.handlers);
    }
    return this.inMemory;
  }

  /** False when its id is taken. */
  async add({ subject, kind }: Scope, { details, ...given }: NewEncounter): Promise<boolean> {
    const times = { createdAtMs: Date.now(), updatedAtMs: Date.now() };
    const row = { ...given, ...times, owner: digestOf(subject), kind, isQueued: 0, details: JSON.stringify(details) };
    const added = await this.store.write((db) =>
      db
        .insertInto('encounters')
        .values(row)
        .onConflict((conflict) => conflict.doNothing())
        .executeTakeFirst(),
    );
    return Boolean(added.numInsertedOrUpdatedRows);
  }

  /** To anyone but its owner, an encounter does not exist. */
  async find({ subject, kind }: Scope, id: string): Promise<Encounter | undefined> {
    if (!/^[\w-]{1,100}$/.test(id)) return undefined;
    const found = await this.store.read((db) =>
      db.selectFrom('encounters').selectAll().where('id', '=', id).executeTakeFirst(),
    );
    return found?.owner === digestOf(subject) && found.kind === kind ? found : undefined;
  }

  record(plan: Omit<RecorderPlan, 'idleMs'>, listener: RecorderListener = {}): Recorder {
    const onSaved = (encounter: Encounter): void => {
      if (!encounter.isQueued) this.wake();
      listener.onSaved?.(encounter);
    };
    return new Recorder(this.store, { ...plan, idleMs: this.settings.idleMs }, { ...listener, onSaved });
  }

  /** Has it closed as soon as all its audio is transcribed, if it is open. */
  async close(id: string): Promise<void> {
    await this.store.write(async (db, queues) => {
      const encounter = await lockEncounter(db, id);
      if (encounter.closesAtMs === null) return;
      await updateEncounter(db, id, { closesAtMs: 0 });
      await requestWork(db, queues, encounter);
    });
    this.wake();
  }

  /** Says that work has just been requested. */
  wake(): void {
    this.consumer.wake();
  }

  /** With all its parts. */
  async remove(id: string): Promise<void> {
    await this.eraseAudio(id);
    await this.store.write((db) => db.deleteFrom('encounters').where('id', '=', id).execute());
  }

  async eraseAudio(id: string): Promise<void> {
    for (const recording of await this.store.read((db) => recordingsOf(db, id)))
      await eraseRecording(this.store, recording);
  }

  /** Works until a shutdown, from when the store is in use. Call it once the queue is open. */
  async run(handlers: readonly EncounterHandler[]): Promise<void> {
    this.handlers = handlers;
    await this.store.inUse();
    const working = this.consumer.run({
      queue: 'encounters',
      leaseMs: Math.min(this.settings.leaseMs, MAX_LEASE_MS),
      // Uploaded recordings must not have to wait for the streams to end.
      concurrency: 2 * this.settings.maxStreams,
      table: 'encounters',
      work: (lease, shutdown) => this.work(lease, shutdown.work),
    });
    await Promise.all([working, this.sweep()]);
  }

  private async work(lease: Lease, shutdown: AbortSignal): Promise<void> {
    const signal = AbortSignal.any([lease.signal, shutdown]);
    try {
      const found = await this.store.read((db) =>
        db.selectFrom('encounters').select('kind').where('id', '=', lease.subjectId).executeTakeFirst(),
      );
      if (!found) return void (await lease.finish(() => Promise.resolve(), signal));
      const handler = this.handlers.find(({ kind }) => kind === found.kind);
      // While replicas are being upgraded, a newer one may have added it.
      if (!handler) return await lease.postpone(this.settings.leaseMs, { counts: false });
      await new EncounterWork(
        lease,
        handler,
        { ...this.parts, maxDurationMs: this.settings.maxDurationMs },
        signal,
      ).run();
    } catch (error) {
      if (lease.signal.aborted) return;
      const cause: unknown = shutdown.reason ?? error;
      if (!(cause instanceof ChunkscribeError)) throw cause;
      await lease.postpone(POSTPONEMENTS_MS[cause.code] ?? 0, { counts: false });
    }
  }

  private async sweep(): Promise<void> {
    for (; !this.parts.drain.isStopping; await sleep(this.settings.sweepIntervalMs, undefined, { ref: false })) {
      // The store has logged its fault, and the next round tries again.
      await this.sweepOnce().catch(() => undefined);
    }
  }

  private async sweepOnce(): Promise<void> {
    const { store } = this;
    const { retentionMs } = this.settings;
    const idsWhere = async (column: 'closesAtMs' | 'updatedAtMs', beforeMs: number): Promise<string[]> => {
      const rows = await store.read((db) =>
        db
          .selectFrom('encounters')
          .select('id')
          .where(column, '<', beforeMs)
          .where('isQueued', '=', 0)
          .limit(ENCOUNTERS_PER_SWEEP)
          .execute(),
      );
      return rows.map(({ id }) => id);
    };
    for (const id of await idsWhere('closesAtMs', Date.now())) {
      await store.write(async (db, queues) => requestWork(db, queues, await lockEncounter(db, id)));
    }
    while (retentionMs !== undefined) {
      const ids = await idsWhere('updatedAtMs', Math.round(Date.now() - retentionMs));
      for (const id of ids) await this.remove(id);
      if (ids.length < ENCOUNTERS_PER_SWEEP) break;
    }
    const strays = await store.read((db) =>
      db
        .selectFrom('recordings')
        .selectAll()
        .where('heldUntilMs', '<', Date.now() - ABANDONED_UPLOAD_MS)
        .where((row) =>
          row('heldUntilMs', '=', ERASABLE).or(
            'id',
            'not in',
            row
              .selectFrom('transcripts')
              .select('recordingId')
              .whereRef('transcripts.encounterId', '=', 'recordings.encounterId'),
          ),
        )
        .execute(),
    );
    for (const recording of strays) await eraseRecording(store, recording);
  }
}
