import { claimed } from '../../base/claimant.js';
import { ChunkscribeError } from '../../base/errors.js';
import { withVoices } from '../../pipeline/encounters/voices.js';
import type { Note, Statement } from '../../text/clinical/note.js';
import type { JobQueue } from '../jobs/queue.js';
import { eraseBlobs } from '../store/blobs.js';
import { isPostponable, type LeasedAttempt, reasonOf, type Work } from '../store/consumer.js';
import { addDelivery, type Delivery } from '../store/deliveries.js';
import { countOf } from '../store/paging.js';
import type { Enqueue, Lease } from '../store/queue.js';
import type { Database } from '../store/tables.js';
import { logUnexpected } from '../unexpected.js';
import { FactReviser } from './fact-revision.js';
import { type EncounterAttempt, Follower, segmentsOfScope } from './following.js';
import {
  discardRecordings,
  type Encounter,
  findEncounter,
  findTranscript,
  isStreamed,
  type LivePlan,
  lockEncounter,
  optionsOf,
  recordingsOf,
  remarksOf,
  saveSegments,
  type TranscriptRecord,
  transcriptsOf,
  updateEncounter,
  updateTranscript,
} from './records.js';
import { readTalk, type Talk } from './talk.js';

/** A protocol's hooks for its own encounters. */
export interface EncounterHandler {
  kind: string;
  /** An encounter in this status is erased when its client has stopped changing it. */
  temporaryStatus?: string;
  /** Chooses a fact's group. */
  groupOf?: (statement: Statement) => string;
  /** Called when all its audio is transcribed. It may be cut short and called again. */
  close?: (encounter: Encounter, talk: Talk, writeNote: () => Promise<Note>) => Promise<Closing>;
  /** The outcome when every attempt at `close` has failed. */
  failed?: (encounter: Encounter, failure: string) => Closing;
}

export interface Closing {
  status: string;
  note?: Note;
  deliveries: readonly Delivery[];
  erasesAudio: boolean;
}

export interface WorkParts extends Pick<EncounterAttempt, 'store' | 'maxDurationMs'> {
  queue: JobQueue;
  leaseMs: number;
}

/** Follows one encounter's streams in their order, and closes it when that is due. */
export class EncounterWork implements Work {
  private readonly lease: Lease;
  private readonly id: string;
  private readonly attempt: EncounterAttempt;
  private readonly facts: FactReviser;
  private handler?: EncounterHandler;
  /** The stream that is being followed, or null once all are done. Undefined until `run` has looked. */
  private current?: TranscriptRecord | null;

  constructor(
    private readonly leased: LeasedAttempt,
    private readonly handlers: readonly EncounterHandler[],
    private readonly parts: WorkParts,
  ) {
    const { lease, signal } = leased;
    this.lease = lease;
    this.id = lease.item.subjectId;
    this.facts = new FactReviser(this.id, (statement) => this.handler?.groupOf?.(statement));
    this.attempt = {
      store: parts.store,
      maxDurationMs: parts.maxDurationMs,
      recogniser: parts.queue.requireOpen().recogniser,
      signal,
      write: (change): Promise<void> => lease.write(change, signal),
      reviseFacts: (): Promise<string | undefined> => this.facts.revise(this.attempt),
    };
  }

  async run(): Promise<unknown> {
    const { store } = this.attempt;
    const { owner } = await this.readEncounter();
    claimed(this.attempt.signal, { caller: owner, kind: 'encounter' });
    // No handler for this kind: during a rolling upgrade, a newer replica may have added the encounter.
    if (!this.handler) return this.lease.postpone(this.parts.leaseMs, { counts: false });
    while ((this.current = await store.read((db) => unfinishedOf(db, this.id)))) await this.follow(this.current);
    this.current = null;
    const encounter = await this.readEncounter();
    if (!isDue(encounter)) return this.finish();
    const closing = await this.closingOf(encounter).catch((error: unknown) => {
      // `worker_failed` makes the consumer retry. An error while closing is never the audio's fault, so a retry may
      // succeed.
      if (!(error instanceof ChunkscribeError) || isPostponable(error)) throw error;
      throw new ChunkscribeError('worker_failed', error.message);
    });
    return this.close(encounter, closing);
  }

  /** Fails the stream that was being followed, or else the closing. The audio is kept. */
  async giveUp(failure: string): Promise<void> {
    const { store, write } = this.attempt;
    const { logger } = this.leased;
    const encounter = await this.readEncounter();
    const stream = this.current === undefined ? await store.read((db) => unfinishedOf(db, this.id)) : this.current;
    logger.warn({ reason: failure }, stream ? 'transcript failed' : 'encounter failed');
    if (stream) return void (await this.finish((db) => updateTranscript(db, stream.id, { state: 'failed', failure })));
    // A protocol that has no status for this still shows the notes of the last stream.
    await write(async (db) => {
      const last = (await transcriptsOf(db, this.id)).findLast(isStreamed);
      const note = `The final speakers, facts and note could not be made. ${failure}`;
      if (last)
        await updateTranscript(db, last.id, { remarks: JSON.stringify([...new Set([...remarksOf(last), note])]) });
    });
    await this.close(encounter, this.handler?.failed?.(encounter, failure));
  }

  private async readEncounter(): Promise<Encounter> {
    const encounter = await this.attempt.store.read((db) => findEncounter(db, this.id));
    if (!encounter) throw new ChunkscribeError('not_found', 'The encounter has been deleted.');
    this.handler = this.handlers.find(({ kind }) => kind === encounter.kind);
    return encounter;
  }

  /** Ends the lease. The encounter is queued again if more work was requested meanwhile. */
  private finish(change?: (db: Database, enqueue: Enqueue, latest: Encounter) => Promise<void>): Promise<boolean> {
    return this.lease.finish(async (db, enqueue) => {
      const latest = await lockEncounter(db, this.id);
      await change?.(db, enqueue, latest);
      const hasWork = isDue(await lockEncounter(db, this.id)) || (await unfinishedOf(db, this.id));
      return hasWork ? 'requeue' : undefined;
    }, this.leased.commitSignal);
  }

  private async follow(transcript: TranscriptRecord): Promise<void> {
    const { lease, attempt } = this;
    const { live } = optionsOf(transcript) as { live: LivePlan };
    const segmentCount = await attempt.store.read((db) => segmentCountOf(db, transcript.id));
    const write: EncounterAttempt['write'] = (change) =>
      attempt.write(async (db) => {
        await lockEncounter(db, this.id);
        await change(db);
        // Progress resets the count of attempts, so that a long visit survives any number of passing faults.
        if (lease.attempt > 1 && (await segmentCountOf(db, transcript.id)) > segmentCount) lease.attempt = 1;
      });
    try {
      const heard = await new Follower(transcript, live, { ...attempt, write }).run();
      attempt.recogniser.meter?.answered(heard.model, heard.durationMs);
      this.leased.logger.info(heard, 'transcript');
    } catch (error) {
      attempt.signal.throwIfAborted();
      if (!(await attempt.store.read((db) => findTranscript(db, transcript.id)))) return;
      // Another attempt would need the audio that has been dropped.
      if (!live.dropsAudio || isPostponable(error)) throw error;
      logUnexpected(this.leased.logger, error, 'stored work failed');
      throw new ChunkscribeError('undecodable_media', reasonOf(error));
    }
  }

  private async closingOf(encounter: Encounter): Promise<Closing | undefined> {
    const { store, recogniser, signal } = this.attempt;
    const { id } = encounter;
    const transcripts = await store.read((db) => transcriptsOf(db, id));
    await this.settleVoices(transcripts);
    this.facts.startAnew();
    const plans = transcripts.map(optionsOf).flatMap((options) => ('live' in options ? [options.live] : []));
    if (plans.some(({ factIntervalMs }) => factIntervalMs !== undefined)) await this.facts.revise(this.attempt);
    const talk = await store.read((db) => readTalk(db, id));
    return this.handler?.close?.(encounter, talk, () => recogniser.scribe.noteOf(talk.words, signal, this.facts.cache));
  }

  private async close(encounter: Encounter, closing: Closing | undefined): Promise<void> {
    let blobIds: string[] = [];
    const isFinished = await this.finish(async (db, enqueue, latest) => {
      // The owner may have cancelled or resumed the encounter meanwhile.
      const isStillDue = isDue(latest) && latest.status === encounter.status && !(await unfinishedOf(db, this.id));
      blobIds = isStillDue ? await endEncounter(db, enqueue, latest, closing) : [];
    });
    if (isFinished) await eraseBlobs(this.attempt.store, blobIds);
  }

  /** Clusters the voiceprints again over the whole talk, which corrects early labels, and then erases them. */
  private async settleVoices(transcripts: readonly TranscriptRecord[]): Promise<void> {
    const { store, recogniser, signal, write } = this.attempt;
    for (const scope of new Set(transcripts.flatMap((transcript) => optionsOf(transcript).voiceScope ?? []))) {
      const segments = (await store.read((db) => segmentsOfScope(db, this.id, scope))).filter(({ pieces }) => pieces);
      for (const channel of new Set(segments.map((segment) => segment.channel))) {
        const own = segments.filter((segment) => segment.channel === channel);
        const settled = await withVoices(own, await recogniser.enrolledVoices(signal));
        await write((db) =>
          saveSegments(
            db,
            settled.map((segment) => ({ ...segment, pieces: undefined })),
          ),
        );
      }
    }
  }
}

/** Closes a locked encounter, and erases any voiceprints. Gives the blobs to erase after the commit. */
export async function endEncounter(
  db: Database,
  enqueue: Enqueue,
  { id, owner }: Encounter,
  closing: Closing | undefined,
): Promise<string[]> {
  const outcome = closing && { status: closing.status, note: closing.note ? JSON.stringify(closing.note) : null };
  await updateEncounter(db, id, { state: 'closed', closesAtMs: null, endedAtMs: Date.now(), ...outcome });
  await db
    .updateTable('segments')
    .set({ voices: null })
    .where('transcriptId', 'in', db.selectFrom('transcripts').select('id').where('encounterId', '=', id))
    .where('voices', 'is not', null)
    .execute();
  for (const delivery of closing?.deliveries ?? [])
    await addDelivery(db, enqueue, delivery, { owner, encounterId: id });
  return closing?.erasesAudio ? discardRecordings(db, await recordingsOf(db, id)) : [];
}

function isDue({ state, closesAtMs }: Encounter): boolean {
  return state === 'closing' || (closesAtMs ?? Infinity) <= Date.now();
}

async function unfinishedOf(db: Database, encounterId: string): Promise<TranscriptRecord | undefined> {
  return (await transcriptsOf(db, encounterId)).find((each) => each.state === 'working' && isStreamed(each));
}

function segmentCountOf(db: Database, transcriptId: string): Promise<number> {
  return countOf(db.selectFrom('segments').where('transcriptId', '=', transcriptId));
}
