import { setTimeout as sleep } from 'node:timers/promises';
import { digestOf } from '../../base/digest.js';
import { ChunkscribeError } from '../../base/errors.js';
import { joinWords } from '../../text/join.js';
import { Slots } from '../slots.js';
import { type ConsumerParts, sweep } from '../store/consumer.js';
import { lockCounts } from '../store/paging.js';
import { leaseStatesOf, revokeLease } from '../store/queue.js';
import { NoDataFolderError, Store } from '../store/store.js';
import type { Database } from '../store/tables.js';
import {
  type DictationLimits,
  type DictationOptions,
  type DictationRefusals,
  HeldDictation,
  jsonOfOptions,
} from './held-dictation.js';
import {
  type Dictation,
  lockDictation,
  removeExpiredDictations,
  textsOfDictation,
  updateDictation,
} from './records.js';

/** How often `end` polls for another replica to store the dictation's last words. */
const END_POLL_MS = 200;
const MEMORY_SWEEP_MS = 60_000;

export interface DictationSettings extends DictationLimits {
  maxSessions: number;
}

export interface EndedDictation {
  transcript: string;
  durationMs: number;
  /** False when the engine could not transcribe some of the audio. */
  isWhole: boolean;
  endedAt: Date;
}

type Occupant = Pick<Dictation, 'id' | 'owner' | 'endedAtMs'>;

/**
 * Dictation sessions: stored transcripts that grow over several sockets. Ids are namespaced by subject, so that no
 * reply reveals another caller's.
 */
export class Dictations {
  private readonly held: Map<string, HeldDictation> = new Map();
  private usableStore?: Promise<Store>;

  constructor(
    private readonly settings: DictationSettings,
    private readonly parts: ConsumerParts,
    private readonly refusals: DictationRefusals,
  ) {}

  async create(subject: string, givenId: string, options: DictationOptions): Promise<void> {
    const store = await this.openStore();
    const [id, owner] = [digestOf(subject, givenId), digestOf(subject)];
    await removeExpiredDictations(store);
    await store.write(async (db) => {
      await lockCounts(db);
      const all = await db
        .selectFrom('dictations')
        .select(['id', 'owner', 'endedAtMs'])
        .orderBy('createdAtMs')
        .execute();
      if (all.some((other) => other.id === id)) throw this.refusals.taken();
      if (all.length >= this.settings.maxSessions) await this.makeRoom(db, all, owner);
      const times = { createdAtMs: Date.now(), expiresAtMs: Date.now() + this.settings.expiryMs };
      const { numInsertedOrUpdatedRows } = await db
        .insertInto('dictations')
        .values({ id, owner, options: jsonOfOptions(options), ...times, durationMs: 0, hasLoss: 0, epoch: 0 })
        .onConflict((conflict) => conflict.doNothing())
        .executeTakeFirst();
      if (!numInsertedOrUpdatedRows) throw this.refusals.taken();
    });
  }

  /** Takes the dictation's lease for a WebSocket handshake. Inside `shakeHands`, `heldBy` returns the dictation. */
  async holdFor(subject: string, givenId: string, shakeHands: () => void): Promise<void> {
    const store = await this.openStore();
    const id = digestOf(subject, givenId);
    const forget = (): unknown => this.held.get(id) === dictation && this.held.delete(id);
    const dictation: HeldDictation =
      this.held.get(id) ??
      new HeldDictation({ id, owner: digestOf(subject) }, store, this.settings, this.refusals, forget);
    this.held.set(id, dictation);
    await dictation.holdFor(shakeHands);
  }

  heldBy(subject: string, givenId: string): HeldDictation {
    const dictation = this.held.get(digestOf(subject, givenId));
    if (dictation) return dictation;
    throw this.refusals.unknown();
  }

  /**
   * Ends the dictation and returns its transcript. It is idempotent, so a caller who missed the reply can ask again.
   */
  async end(subject: string, givenId: string): Promise<EndedDictation> {
    const store = await this.openStore();
    const id = digestOf(subject, givenId);
    for (;;) {
      const outcome = await store.write((db) => this.conclude(db, id));
      if (outcome) return outcome;
      await (this.held.get(id)?.end() ?? sleep(END_POLL_MS));
    }
  }

  /** Marks the dictation as ended. Returns undefined while an engine is still transcribing its audio. */
  private async conclude(db: Database, id: string): Promise<EndedDictation | undefined> {
    const stored = await lockDictation(db, id);
    if (!stored) throw this.refusals.unknown();
    const endedAtMs = stored.endedAtMs ?? Date.now();
    const expiresAtMs = Math.max(stored.expiresAtMs, Date.now() + this.settings.expiryMs);
    await updateDictation(db, id, { endedAtMs, expiresAtMs });
    const lease = (await leaseStatesOf(db, 'dictations')).get(id);
    // This engine's own lease may have lapsed only because the database was away.
    if (lease === 'held' || (lease === 'lapsed' && this.held.has(id))) return undefined;
    if (lease === 'lapsed') {
      // The holder died or is frozen. Revoking the lease stops it from adding text if it wakes.
      await updateDictation(db, id, { hasLoss: 1 });
      await revokeLease(db, 'dictations', id);
    }
    const isWhole = stored.hasLoss === 0 && lease === undefined;
    const transcript = joinWords(await textsOfDictation(db, id));
    return { transcript, durationMs: stored.durationMs, isWhole, endedAt: new Date(endedAtMs) };
  }

  /** Where no data folder can be written, sessions are kept in memory. Any other fault shows at the next query. */
  private openStore(): Promise<Store> {
    const { store } = this.parts;
    return (this.usableStore ??= store
      .read(() => Promise.resolve(store))
      .catch((error: unknown) => {
        if (!(error instanceof NoDataFolderError)) return store;
        const inMemory = new Store('memory');
        void sweep({ ...this.parts, store: inMemory }, MEMORY_SWEEP_MS, [
          (): Promise<void> => removeExpiredDictations(inMemory),
        ]);
        return inMemory;
      }));
  }

  /**
   * Throws if the open sessions are at their limit, and else evicts one ended session. It prefers the caller's own,
   * since another caller may still ask for a transcript again.
   */
  private async makeRoom(db: Database, all: readonly Occupant[], owner: string): Promise<void> {
    const leases = await leaseStatesOf(db, 'dictations');
    const ended: Occupant[] = [];
    // Every replica shares the sessions, so the slots are counted from the store.
    const slots = new Slots(this.settings.maxSessions);
    for (const each of all) {
      if (each.endedAtMs !== null && leases.get(each.id) !== 'held') ended.push(each);
      else slots.takeOwed({ caller: each.owner, kind: 'request' });
    }
    if (!slots.hasRoomFor({ caller: owner, kind: 'request' })) {
      const limit = `${this.settings.maxSessions} open sessions (ENGINE_SUKI_MAX_SESSIONS)`;
      throw new ChunkscribeError('busy', `The engine holds its limit of ${limit}.`);
    }
    const leaving = ended.find((each) => each.owner === owner) ?? ended.at(0);
    if (leaving) await db.deleteFrom('dictations').where('id', '=', leaving.id).execute();
  }
}
