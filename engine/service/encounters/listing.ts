import { digestOf } from '../../base/digest.js';
import type { Scope } from '../store/job-records.js';
import type { Encounters } from './encounters.js';
import type { Encounter } from './records.js';

export interface EncounterQuery {
  statuses?: readonly string[];
  groupId?: string;
  sortBy: 'id' | 'assignee' | 'groupId' | 'createdAtMs' | 'updatedAtMs' | 'endedAtMs';
  direction: 'asc' | 'desc';
  offset: number;
  limit: number;
}

/** One page of a caller's encounters. Those that have never ended sort last, whichever the direction. */
export function listEncounters(
  { store }: Encounters,
  { subject, kind }: Scope,
  { statuses, groupId, sortBy, direction, offset, limit }: EncounterQuery,
): Promise<Encounter[]> {
  return store.read((db) => {
    let own = db.selectFrom('encounters').selectAll().where('owner', '=', digestOf(subject)).where('kind', '=', kind);
    if (statuses) own = own.where('status', 'in', statuses);
    if (groupId) own = own.where('groupId', '=', groupId);
    return own
      .orderBy(sortBy, (order) => (sortBy === 'endedAtMs' ? order[direction]().nullsLast() : order[direction]()))
      .orderBy('id')
      .limit(limit)
      .offset(offset)
      .execute();
  });
}

/** The earliest first. */
export function listGroup(encounters: Encounters, { subject, kind }: Scope, groupId: string): Promise<Encounter[]> {
  return listGroupOf(encounters, { owner: digestOf(subject), kind, groupId });
}

/** The encounters in the same group as this one, including itself. */
export function listGroupOf(
  { store }: Encounters,
  { owner, kind, groupId }: Pick<Encounter, 'owner' | 'kind' | 'groupId'>,
): Promise<Encounter[]> {
  return store.read((db) =>
    db
      .selectFrom('encounters')
      .selectAll()
      .where('owner', '=', owner)
      .where('groupId', '=', groupId)
      .where('kind', '=', kind)
      .orderBy('createdAtMs')
      .execute(),
  );
}
