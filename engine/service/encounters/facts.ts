import { randomUUID } from 'node:crypto';
import type { Statement } from '../../text/clinical/note.js';
import { type Database, type Tables, withoutNul } from '../store/tables.js';
import { inRecording, type Talk } from './talk.js';

export type Fact = Tables['facts'];

/** In the order in which they came. */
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
 * Brings the engine's own facts in line with what the talk now gives. One keeps its id for as long as it begins at the
 * same word, and one that no longer holds is discarded.
 */
export async function reviseFacts(
  db: Database,
  encounterId: string,
  talk: Talk,
  statements: readonly (Statement & { groupKey: string })[],
): Promise<void> {
  const updatedAtMs = Date.now();
  const known = new Map(
    (await factsOf(db, encounterId)).filter(({ anchor }) => anchor !== null).map((fact) => [fact.anchor, fact]),
  );
  const change = (id: string, changes: Partial<Fact>): Promise<unknown> =>
    db
      .updateTable('facts')
      .set({ ...changes, updatedAtMs })
      .where('id', '=', id)
      .execute();
  for (const { groupKey, text: written, evidence: heard } of statements) {
    const evidence = heard.map((each) => inRecording(talk, each));
    // As text it sorts by time. Two channels may begin together.
    const anchor = `${String(heard[0].startMs).padStart(9, '0')} ${heard[0].text.split(' ')[0].length}`;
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
