import { ChunkscribeError } from '../../../base/errors.js';
import { factsOf } from '../../../service/encounters/facts.js';
import { remarksOf, segmentsOf, type TranscriptRecord } from '../../../service/encounters/records.js';
import type { Store } from '../../../service/store/store.js';
import { errorMessageOf } from '../messages.js';
import { toFact } from './facts.js';
import { turnsOfSegments } from './transcript-routes.js';

export interface Progress {
  transcript: TranscriptRecord;
  isEncounterOpen: boolean;
}

/** Passes on to a socket what is new in the store. */
export class StreamResults {
  private nextSegment: number = 0;
  private factRound: number = 0;
  private readonly sentFacts: Map<string, number> = new Map();
  private readonly sentRemarks: Set<string> = new Set();

  constructor(
    private readonly store: Store,
    private readonly shown: { interactionId: string; diarize: boolean },
    private readonly send: (message: object) => void,
  ) {}

  /** By the time that it resolves, all that its result covers has been sent. */
  async catchUp(transcriptId: string): Promise<Progress> {
    const { store } = this;
    const row = await store.read((db) =>
      db
        .selectFrom('transcripts')
        .innerJoin('encounters', 'encounters.id', 'transcripts.encounterId')
        .selectAll('transcripts')
        .select('closesAtMs')
        .where('transcripts.id', '=', transcriptId)
        .executeTakeFirst(),
    );
    if (!row) throw new ChunkscribeError('not_found', 'The interaction or its transcript has been deleted.');
    const { closesAtMs, ...transcript } = row;
    await this.sendSegments(transcriptId);
    if (transcript.factRound > this.factRound) await this.sendFacts(transcript);
    for (const remark of remarksOf(transcript).filter((each) => !this.sentRemarks.has(each))) {
      this.sentRemarks.add(remark);
      this.send(errorMessageOf(new ChunkscribeError('bad_option', remark)));
    }
    return { transcript, isEncounterOpen: closesAtMs !== null };
  }

  private async sendSegments(transcriptId: string): Promise<void> {
    const segments = await this.store.read((db) => segmentsOf(db, transcriptId, { from: this.nextSegment }));
    if (segments.length === 0) return;
    this.nextSegment += segments.length;
    const data = turnsOfSegments(segments, this.shown.diarize).map(({ text, speakerId, channel, start, end }) => ({
      id: this.shown.interactionId,
      transcript: text,
      final: true,
      speakerId,
      participant: { channel },
      time: { start: start / 1000, end: end / 1000 },
    }));
    this.send({ type: 'transcript', data });
  }

  private async sendFacts({ encounterId, factRound }: TranscriptRecord): Promise<void> {
    const facts = (await this.store.read((db) => factsOf(db, encounterId))).filter(
      ({ id, updatedAtMs }) => this.sentFacts.get(id) !== updatedAtMs,
    );
    this.factRound = factRound;
    for (const { id, updatedAtMs } of facts) this.sentFacts.set(id, updatedAtMs);
    if (facts.length > 0) this.send({ type: 'facts', fact: facts.map(toFact) });
  }
}
