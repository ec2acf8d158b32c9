import { randomUUID } from 'node:crypto';
import { ChunkscribeError } from '../../base/errors.js';
import type { Encounters } from './encounters.js';
import { type Fact, factsOf } from './facts.js';
import { lockEncounter } from './records.js';

const MAX_FACTS = 5000;
/** Bounds the cost of a call, which reads all the facts. It allows 400 characters for each of `MAX_FACTS`. */
const MAX_CHARACTERS = 2_000_000;

export type NewFact = Pick<Fact, 'text' | 'groupKey' | 'source'>;
export type FactEdit = Partial<NewFact> & { id: string; isDiscarded?: boolean };

/** Oldest first. */
export function listFacts({ store }: Encounters, encounterId: string): Promise<Fact[]> {
  return store.read((db) => factsOf(db, encounterId));
}

/** Adds a caller's own facts, in one transaction. */
export function addFacts(encounters: Encounters, encounterId: string, added: readonly NewFact[]): Promise<Fact[]> {
  return save(encounters, encounterId, (known) => {
    if (known.length + added.length > MAX_FACTS)
      throw new ChunkscribeError('too_large', `An interaction holds up to ${MAX_FACTS} facts.`);
    const times = { createdAtMs: Date.now(), updatedAtMs: Date.now() };
    const own = { ...times, encounterId, anchor: null, isDiscarded: 0, isEdited: 1, evidence: '[]' };
    return added.map((fact) => ({ ...own, ...fact, id: randomUUID() }));
  });
}

/** Applies the edits in one transaction. The engine no longer revises an edited fact. */
export function editFacts(encounters: Encounters, encounterId: string, edits: readonly FactEdit[]): Promise<Fact[]> {
  return save(encounters, encounterId, (known) => {
    const latest = new Map(known.map((fact) => [fact.id, fact]));
    return edits.map((edit) => {
      const fact = latest.get(edit.id);
      if (!fact) throw new ChunkscribeError('not_found', 'No fact has this id.');
      const edited = {
        ...fact,
        text: edit.text ?? fact.text,
        source: edit.source ?? fact.source,
        groupKey: edit.groupKey ?? fact.groupKey,
        isDiscarded: Number(edit.isDiscarded ?? fact.isDiscarded),
        isEdited: 1,
        updatedAtMs: Date.now(),
      };
      latest.set(edit.id, edited);
      return edited;
    });
  });
}

function save({ store }: Encounters, encounterId: string, change: (known: Fact[]) => Fact[]): Promise<Fact[]> {
  return store.write(async (db) => {
    await lockEncounter(db, encounterId);
    const known = await factsOf(db, encounterId);
    const facts = change(known);
    // An encounter that is over the limit already may still shrink.
    if (charactersOf([...known, ...facts]) > Math.max(MAX_CHARACTERS, charactersOf(known)))
      throw new ChunkscribeError('too_large', `An interaction's facts hold up to ${MAX_CHARACTERS} characters in all.`);
    for (const fact of facts)
      await db
        .insertInto('facts')
        .values(fact)
        .onConflict((conflict) => conflict.column('id').doUpdateSet(fact))
        .execute();
    return facts;
  });
}

/** Of a fact that is listed twice, the later counts. */
function charactersOf(facts: readonly Fact[]): number {
  return [...new Map(facts.map(({ id, text }) => [id, text.length])).values()].reduce((sum, each) => sum + each, 0);
}
