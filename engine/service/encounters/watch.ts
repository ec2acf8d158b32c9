import { ChunkscribeError } from '../../base/errors.js';
import { isStoreFault } from '../store/faults.js';
import type { Database } from '../store/tables.js';
import type { Encounters } from './encounters.js';
import { type Fact, factsOf } from './facts.js';
import { isStreamed, remarksOf, segmentsOf, type StoredSegment, type TranscriptRecord } from './records.js';

export interface TranscriptProgress {
  transcript: TranscriptRecord;
  /**
   * No more results will come: the encounter has closed, or this transcript is finished and a later stream keeps the
   * encounter open.
   */
  isSettled: boolean;
}

/** The lists hold only what is new, and cover at least what `transcript` says is done. */
export interface TranscriptNews extends TranscriptProgress {
  segments: StoredSegment[];
  /** New or revised. */
  facts: Fact[];
  remarks: string[];
}

/** Polls one transcript's results, which any replica may be writing. Make one call at a time. */
export class TranscriptWatch {
  private segmentCount: number = 0;
  private factRound: number = 0;
  private readonly factTimesMs: Map<string, number> = new Map();
  private readonly remarks: Set<string> = new Set();

  constructor(private readonly encounters: Encounters) {}

  /** Undefined while the store is unavailable. Rejects with `not_found` once the transcript is deleted. */
  progress(transcriptId: string): Promise<TranscriptProgress | undefined> {
    return this.read((db) => progressOf(db, transcriptId));
  }

  /** Like `progress`, with the results since the last call. */
  async next(transcriptId: string): Promise<TranscriptNews | undefined> {
    const stored = await this.read(async (db) => {
      const progress = await progressOf(db, transcriptId);
      const { factRound, encounterId } = progress.transcript;
      const segments = await segmentsOf(db, transcriptId, { from: this.segmentCount });
      return { ...progress, segments, facts: factRound > this.factRound ? await factsOf(db, encounterId) : [] };
    });
    if (!stored) return undefined;
    const facts = stored.facts.filter(({ id, updatedAtMs }) => this.factTimesMs.get(id) !== updatedAtMs);
    const remarks = remarksOf(stored.transcript).filter((remark) => !this.remarks.has(remark));
    this.segmentCount += stored.segments.length;
    this.factRound = stored.transcript.factRound;
    for (const { id, updatedAtMs } of facts) this.factTimesMs.set(id, updatedAtMs);
    for (const remark of remarks) this.remarks.add(remark);
    return { ...stored, facts, remarks };
  }

  private read<Result>(work: (db: Database) => Promise<Result>): Promise<Result | undefined> {
    return this.encounters.store.read(work).catch((error: unknown) => {
      if (isStoreFault(error)) return undefined;
      throw error;
    });
  }
}

async function progressOf(db: Database, transcriptId: string): Promise<TranscriptProgress> {
  const row = await db
    .selectFrom('transcripts')
    .innerJoin('encounters', 'encounters.id', 'transcripts.encounterId')
    .selectAll('transcripts')
    .select('encounters.state as encounterState')
    .where('transcripts.id', '=', transcriptId)
    .executeTakeFirst();
  if (!row) throw new ChunkscribeError('not_found', 'The encounter or its transcript has been deleted.');
  const { encounterState, ...transcript } = row;
  const isSettled =
    encounterState === 'closed' || (transcript.state !== 'working' && (await hasLaterStream(db, transcript)));
  return { transcript, isSettled };
}

async function hasLaterStream(db: Database, { encounterId, createdAtMs }: TranscriptRecord): Promise<boolean> {
  const later = db
    .selectFrom('transcripts')
    .selectAll()
    .where('encounterId', '=', encounterId)
    .where('createdAtMs', '>', createdAtMs);
  return (await later.where('state', '=', 'working').execute()).some(isStreamed);
}
