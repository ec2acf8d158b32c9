import { digestOf } from '../../base/digest.js';
import { eraseBlobs } from '../store/blobs.js';
import type { Delivery } from '../store/deliveries.js';
import type { Scope } from '../store/job-records.js';
import { type Enqueue, insertItem } from '../store/queue.js';
import type { Encounters, NewEncounter } from './encounters.js';
import type { GroupLimit } from './limits.js';
import { type Encounter, lockEncounter, updateEncounter } from './records.js';
import { endEncounter } from './work.js';

export type { Delivery, Signers } from '../store/deliveries.js';
export type { Scope };

/** The fields whose meaning is up to the protocol. */
export type EncounterChanges = Partial<Pick<Encounter, 'status' | 'groupId' | 'assignee'>> & { details: object };

/** Namespaces an id that a caller chose, so that no reply reveals another caller's encounters. */
export function privateIdOf(subject: string, chosenId: string): string {
  return digestOf(subject, chosenId);
}

/** Adds an encounter that is open from the start, and so ends by itself if no audio comes. False when its id is taken. */
export function openEncounter(
  encounters: Encounters,
  scope: Scope,
  encounter: Pick<NewEncounter, 'id' | 'status' | 'groupId' | 'details'>,
  group?: GroupLimit,
): Promise<boolean> {
  return encounters.add(scope, { ...encounter, closesAtMs: Date.now() + encounters.settings.idleMs }, group);
}

/** `change` gets the latest state under a lock, and may throw to refuse. */
export function changeEncounter(
  { store }: Encounters,
  id: string,
  change: (latest: Encounter) => EncounterChanges,
): Promise<Encounter> {
  return store.write(async (db) => {
    const latest = await lockEncounter(db, id);
    const given = change(latest);
    const changes = { ...given, details: JSON.stringify(given.details) };
    await updateEncounter(db, id, changes);
    return { ...latest, ...changes };
  });
}

/** Closes an encounter at once, and erases its audio and words. One that is closed already keeps its status. */
export async function cancelEncounter(
  encounters: Encounters,
  id: string,
  { status, deliveries }: { status: string; deliveries: readonly Delivery[] },
): Promise<void> {
  const blobIds = await encounters.store.erase(async (db) => {
    const enqueue: Enqueue = async (item) => void (await insertItem(db, item));
    const encounter = await lockEncounter(db, id);
    if (encounter.state === 'closed') return [];
    await db.deleteFrom('transcripts').where('encounterId', '=', id).execute();
    return endEncounter(db, enqueue, encounter, { status, deliveries, erasesAudio: true });
  });
  await eraseBlobs(encounters.store, blobIds);
}
