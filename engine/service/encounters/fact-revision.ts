import { ChunkscribeError } from '../../base/errors.js';
import { GrowingTalk } from '../../pipeline/encounters/growing-talk.js';
import type { ReadingCache } from '../../pipeline/encounters/scribe.js';
import type { Statement } from '../../text/clinical/note.js';
import { reviseFacts } from './facts.js';
import type { EncounterAttempt } from './following.js';
import { lockEncounter } from './records.js';
import { readTalkSince, type TalkCursor } from './talk.js';

/**
 * Updates an encounter's facts incrementally. Each revision reads only the new segments, and rewrites the facts from
 * the first changed statement on.
 */
export class FactReviser {
  readonly cache: ReadingCache = new Map();
  private talk: GrowingTalk = new GrowingTalk();
  private cursor?: TalkCursor;
  /** The statements of the last revision that was committed. */
  private saved?: readonly Statement[];

  constructor(
    private readonly encounterId: string,
    private readonly groupOf: (statement: Statement) => string | undefined,
  ) {}

  /** Makes the next revision read all segments, as it must when stored ones have changed. */
  startAnew(): void {
    this.cursor = undefined;
  }

  /** Returns a remark for the user if facts cannot be extracted. */
  async revise({
    store,
    recogniser,
    signal,
    write,
  }: Omit<EncounterAttempt, 'reviseFacts' | 'maxDurationMs'>): Promise<string | undefined> {
    const id = this.encounterId;
    const news = await store.read((db) => readTalkSince(db, id, this.cursor));
    if (news.isWhole) [this.talk, this.saved] = [new GrowingTalk(), undefined];
    this.cursor = news.cursor;
    this.talk.add(news.words);
    let statements: Statement[];
    try {
      statements = await recogniser.scribe.factsSoFar(this.talk, news.cursor.speakers, signal, this.cache);
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof ChunkscribeError) return `There are no facts. ${error.message}`;
      throw error;
    }

    const fromMs = this.saved ? startOfChanges(this.saved, statements) : 0;
    const changed = statements
      .filter((statement) => startOf(statement) >= fromMs)
      .map((statement) => ({ ...statement, groupKey: this.groupOf(statement) ?? statement.section }));
    this.saved = undefined;
    await write(async (db) => {
      await lockEncounter(db, id);
      if (fromMs < Infinity) await reviseFacts(db, id, news, changed, fromMs);
      await db
        .updateTable('transcripts')
        .set((row) => ({ factRound: row('factRound', '+', 1) }))
        .where('encounterId', '=', id)
        .execute();
    });
    this.saved = statements;
    return undefined;
  }
}

/** The start of the earliest statement that is in only one of the lists. */
function startOfChanges(before: readonly Statement[], after: readonly Statement[]): number {
  const gone = new Set(before);
  const added = after.filter((statement) => !gone.delete(statement));
  return [...gone, ...added].reduce((earliestMs, statement) => Math.min(earliestMs, startOf(statement)), Infinity);
}

function startOf({ evidence }: Statement): number {
  return evidence[0].startMs;
}
