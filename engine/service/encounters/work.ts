import { join } from 'node:path';
import type { Logger } from 'pino';
import { ChunkscribeError, unexpectedFailureMessage } from '../../base/errors.js';
import type { ReadingCache } from '../../pipeline/encounters/scribe.js';
import { withVoices } from '../../pipeline/encounters/voices.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import type { Note, Statement } from '../../text/clinical/note.js';
import { sentencesOf, utterancesOf } from '../../text/turns.js';
import type { JobQueue } from '../jobs/queue.js';
import { POSTPONEMENTS_MS } from '../jobs/stored-jobs.js';
import { withScratchFolder, writeScratchFile } from '../scratch/scratch.js';
import type { Queues } from '../store/backend.js';
import { addDelivery, type Delivery } from '../store/deliveries.js';
import type { Lease } from '../store/leases.js';
import { type Database, withoutNul } from '../store/tables.js';
import { logUnexpected } from '../unexpected.js';
import { reviseFacts } from './facts.js';
import { type Attempt, Follower, segmentsOfScope } from './following.js';
import {
  type Encounter,
  eraseRecording,
  findRecording,
  lockEncounter,
  markErasable,
  optionsOf,
  piecesOf,
  recordingsOf,
  requestWork,
  saveSegments,
  type TranscriptRecord,
  transcriptsOf,
  updateEncounter,
  updateTranscript,
} from './records.js';
import { readTalk, type Talk } from './talk.js';

const MAX_ATTEMPTS = 5;

/** A protocol's part of its encounters. */
export interface EncounterHandler {
  kind: string;
  /** The group of a fact. */
  groupOf?: (statement: Statement) => string;
  /** Called when all its audio is transcribed. It may be cut short and called again. */
  close?: (encounter: Encounter, talk: Talk, writeNote: () => Promise<Note>) => Promise<Closing>;
}

export interface Closing {
  status: string;
  note?: Note;
  deliveries: Delivery[];
  erasesAudio: boolean;
}

export interface WorkParts extends Pick<Attempt, 'store' | 'maxDurationMs'> {
  queue: JobQueue;
  logger: Logger;
}

/** All that is due for one encounter, by the engine that holds its lease. */
export class EncounterWork {
  private readonly attempt: Attempt;
  private readonly cache: ReadingCache = new Map();

  constructor(
    private readonly lease: Lease,
    private readonly handler: EncounterHandler,
    private readonly parts: WorkParts,
    signal: AbortSignal,
  ) {
    this.attempt = {
      store: parts.store,
      maxDurationMs: parts.maxDurationMs,
      recogniser: parts.queue.requireOpen().recogniser,
      signal,
      write: (change): Promise<void> => lease.write(change, signal),
      reviseFacts: (): Promise<string | undefined> => this.reviseFacts(),
    };
  }

  /** Rejects when it should be tried again, or is no longer this engine's. */
  async run(): Promise<void> {
    const { store, signal } = this.attempt;
    const id = this.lease.subjectId;
    for (let next; (next = await store.read((db) => unfinishedOf(db, id)));) await this.transcribe(next);
    const encounter = await store.read((db) =>
      db.selectFrom('encounters').selectAll().where('id', '=', id).executeTakeFirst(),
    );
    if (encounter && isDue(encounter)) await this.close(encounter);
    await this.lease.finish((db, queues) => this.letGo(db, queues), signal);
  }

  private async letGo(db: Database, queues: Queues): Promise<void> {
    const id = this.lease.subjectId;
    const released = await db.updateTable('encounters').set({ isQueued: 0 }).where('id', '=', id).executeTakeFirst();
    if (released.numUpdatedRows === 0n) return;
    const encounter = await lockEncounter(db, id);
    if (isDue(encounter) || (await unfinishedOf(db, id))) await requestWork(db, queues, encounter);
  }

  private async transcribe(transcript: TranscriptRecord): Promise<void> {
    const { attempt } = this;
    const options = optionsOf(transcript);
    try {
      if (this.lease.attempt > MAX_ATTEMPTS) {
        throw new ChunkscribeError(
          'worker_failed',
          `The engine stopped ${MAX_ATTEMPTS} times in the middle of this recording, which may be the cause.`,
        );
      }
      await ('live' in options
        ? new Follower(transcript, options.live, attempt).run()
        : this.transcribeWhole(transcript, options.whole));
    } catch (error) {
      attempt.signal.throwIfAborted();
      logUnexpected(this.parts.logger, error, 'encounter failed');
      if (error instanceof ChunkscribeError && error.code in POSTPONEMENTS_MS) throw error;
      const failure = error instanceof ChunkscribeError ? error.message : unexpectedFailureMessage();
      this.parts.logger.warn({ reason: failure }, 'transcript failed');
      await attempt.write((db) =>
        updateTranscript(db, transcript.id, { state: 'failed', failure: withoutNul(failure) }),
      );
    }
  }

  /** Speakers are numbered from 0: as channels where those are separate, and else as voices. */
  private async transcribeWhole({ id, recordingId }: TranscriptRecord, options: RecognitionOptions): Promise<void> {
    const { store, signal, write } = this.attempt;
    const recording = await store.read((db) => findRecording(db, recordingId));
    if (!recording)
      throw new ChunkscribeError('not_found', 'The recording was deleted before it had been transcribed.');
    const { owner } = await store.read((db) =>
      db.selectFrom('encounters').select('owner').where('id', '=', this.lease.subjectId).executeTakeFirstOrThrow(),
    );
    const {
      words,
      durationMs,
      notes = [],
    } = await this.parts.queue.admit({ caller: owner, kind: 'encounter' }, (place) =>
      withScratchFolder(async (folder) => {
        await writeScratchFile(join(folder, 'media'), piecesOf(store, recording), signal);
        return place.transcribe(join(folder, 'media'), options, { signal });
      }),
    );
    const segments = utterancesOf(sentencesOf(words)).map((sentences, position) => {
      const { speaker: label } = sentences[0][0];
      const number = label === undefined ? undefined : Number(label.slice(1)) - 1;
      const [channel = 0, voice] = options.channels === 'separate' ? [number, undefined] : [0, number];
      return {
        transcriptId: id,
        position,
        channel,
        words: sentences.flat().map((word) => ({ ...word, speaker: voice?.toString() })),
      };
    });
    await write(async (db) => {
      if (!(await db.selectFrom('transcripts').select('id').where('id', '=', id).executeTakeFirst())) return;
      await saveSegments(db, segments);
      await updateTranscript(db, id, { state: 'done', durationMs, remarks: JSON.stringify(notes) });
    });
  }

  private async reviseFacts(): Promise<string | undefined> {
    const { store, recogniser, signal, write } = this.attempt;
    const id = this.lease.subjectId;
    const talk = await store.read((db) => readTalk(db, id));
    let statements: Statement[];
    try {
      statements = await recogniser.scribe.factsOf(talk.words, signal, this.cache);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof ChunkscribeError) return `There are no facts. ${error.message}`;
      throw error;
    }
    const grouped = statements.map((statement) => ({
      ...statement,
      groupKey: this.handler.groupOf?.(statement) ?? statement.section,
    }));
    await write(async (db) => {
      await lockEncounter(db, id);
      await reviseFacts(db, id, talk, grouped);
      await db
        .updateTable('transcripts')
        .set((row) => ({ factRound: row('factRound', '+', 1) }))
        .where('encounterId', '=', id)
        .execute();
    });
    return undefined;
  }

  private async close(encounter: Encounter): Promise<void> {
    const { store, recogniser, signal } = this.attempt;
    const { id } = encounter;
    const transcripts = await store.read((db) => transcriptsOf(db, id));
    await this.settleVoices(transcripts);
    const plans = transcripts.map(optionsOf).flatMap((options) => ('live' in options ? [options.live] : []));
    if (plans.some(({ factIntervalMs }) => factIntervalMs !== undefined)) await this.reviseFacts();
    const talk = await store.read((db) => readTalk(db, id));
    const closing = await this.handler.close?.(encounter, talk, () =>
      recogniser.scribe.noteOf(talk.words, signal, this.cache),
    );

    let isClosed = false;
    await this.lease.write(async (db, queues) => {
      const latest = await lockEncounter(db, id);
      // Its owner may have cancelled it, or gone on with it.
      isClosed = isDue(latest) && latest.status === encounter.status && !(await unfinishedOf(db, id));
      if (!isClosed) return;
      const outcome = closing && { status: closing.status, note: closing.note ? JSON.stringify(closing.note) : null };
      await updateEncounter(db, id, { closesAtMs: null, endedAtMs: Date.now(), ...outcome });
      for (const delivery of closing?.deliveries ?? []) await addDelivery(db, queues, delivery, { encounterId: id });
      if (closing?.erasesAudio) await markErasable(db, id);
    }, signal);
    if (!isClosed || !closing?.erasesAudio) return;
    for (const recording of await store.read((db) => recordingsOf(db, id))) await eraseRecording(store, recording);
  }

  /** With all of the talk to go by, the first words get their right voices. The voiceprints are then erased. */
  private async settleVoices(transcripts: readonly TranscriptRecord[]): Promise<void> {
    const { store, write } = this.attempt;
    for (const scope of new Set(transcripts.flatMap((transcript) => optionsOf(transcript).voiceScope ?? []))) {
      const segments = (await store.read((db) => segmentsOfScope(db, this.lease.subjectId, scope))).filter(
        ({ pieces }) => pieces,
      );
      for (const channel of new Set(segments.map((segment) => segment.channel))) {
        const settled = await withVoices(segments.filter((segment) => segment.channel === channel));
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

function isDue({ closesAtMs }: Encounter): boolean {
  return closesAtMs !== null && closesAtMs <= Date.now();
}

async function unfinishedOf(db: Database, encounterId: string): Promise<TranscriptRecord | undefined> {
  return (await transcriptsOf(db, encounterId)).find(({ state }) => state === 'working');
}
