import { randomUUID } from 'node:crypto';
import type { Evidence, Statement } from '../../text/clinical/note.js';
import { type Database, type Tables, withoutNul } from '../store/tables.js';
import { transcriptsOf } from './records.js';
import { inRecording, type RecordedEvidence, type Layout } from './talk.js';

export type Fact = Tables['facts'];

/** Oldest first. */
export function factsOf(db: Database, encounterId: string): Promise<Fact[]> {
  return db
    .selectFrom('facts')
    .selectAll()
    .where('encounterId', '=', encounterId)
    .orderBy('createdAtMs')
    .orderBy('anchor')
    .orderBy('id')
    .execute();
}

/**
 * Reconciles the extracted facts from `fromMs` on with `statements`. A fact is matched by its anchor, so it keeps its
 * id while it starts at the same word. One with no statement left is marked as discarded.
 */
export async function reviseFacts(
  db: Database,
  encounterId: string,
  talk: Layout,
  statements: readonly (Statement & { groupKey: string })[],
  fromMs: number,
): Promise<void> {
  const updatedAtMs = Date.now();
  const later = db
    .selectFrom('facts')
    .selectAll()
    .where('encounterId', '=', encounterId)
    .where('anchor', '>=', sortable(fromMs));
  const known = new Map((await later.execute()).map((fact) => [fact.anchor, fact]));
  const transcribed = await transcribedRecordingsOf(db, encounterId);
  const anchors = new Set<string>();
  const change = (id: string, changes: Partial<Fact>): Promise<void> => updateFact(db, id, { ...changes, updatedAtMs });
  for (const { groupKey, text: written, evidence: heard } of statements) {
    const evidence = heard.map((each) => inRecording(talk, each));
    // A transcript may have been deleted since the talk was read.
    if (!evidence.every(({ recordingId }) => transcribed.has(recordingId))) continue;
    const anchor = anchorOf(heard[0], anchors);
    const contents = {
      groupKey,
      text: withoutNul(written),
      evidence: JSON.stringify(evidence),
      isDiscarded: 0,
    };
    const fact = known.get(anchor);
    known.delete(anchor);
    if (!fact) {
      const row = {
        id: randomUUID(),
        encounterId,
        anchor,
        createdAtMs: updatedAtMs,
        updatedAtMs,
        source: 'core',
        isEdited: 0,
      };
      await db
        .insertInto('facts')
        .values({ ...row, ...contents })
        .execute();
    } else if (!fact.isEdited && Object.entries(contents).some(([name, value]) => fact[name as keyof Fact] !== value)) {
      await change(fact.id, contents);
    }
  }
  for (const { id, isEdited, isDiscarded } of known.values())
    if (!isEdited && !isDiscarded) await change(id, { isDiscarded: 1 });
}

/** Erases the evidence from recordings that no longer have a transcript. The facts stay, and are no longer revised. */
export async function eraseEvidence(db: Database, encounterId: string): Promise<void> {
  const transcribed = await transcribedRecordingsOf(db, encounterId);
  for (const { id, anchor, evidence } of await factsOf(db, encounterId)) {
    const cited = JSON.parse(evidence) as RecordedEvidence[];
    const kept = cited.filter(({ recordingId }) => transcribed.has(recordingId));
    if (kept.length === cited.length) continue;
    // Later recordings shift into the deleted one's time, so the anchor is made unique: it still sorts the fact, but
    // can match no new statement.
    const detached = { anchor: `${anchor} ${id}`, isEdited: 1 };
    await updateFact(db, id, { ...detached, evidence: JSON.stringify(kept), updatedAtMs: Date.now() });
  }
}

/**
 * A statement's key, which is added to `taken`. Statements on two channels may start at the same time. The first word's
 * length mostly tells them apart whatever their order, and a count does where it cannot.
 */
function anchorOf({ startMs, text }: Evidence, taken: Set<string>): string {
  const plain = `${sortable(startMs)} ${text.split(' ')[0].length}`;
  let anchor = plain;
  for (let count = 2; taken.has(anchor); count++) anchor = `${plain} ${count}`;
  taken.add(anchor);
  return anchor;
}

/** Zero-padded, so that text order is time order. */
function sortable(timeMs: number): string {
  return String(timeMs).padStart(9, '0');
}

async function transcribedRecordingsOf(db: Database, encounterId: string): Promise<Set<string>> {
  return new Set((await transcriptsOf(db, encounterId)).map(({ recordingId }) => recordingId));
}

async function updateFact(db: Database, id: string, changes: Partial<Fact>): Promise<void> {
  await db.updateTable('facts').set(changes).where('id', '=', id).execute();
}
