import { ChunkscribeError } from '../../base/errors.js';
import { BYTES_PER_MB } from '../../base/units.js';
import { countOf, lockCounts } from '../store/paging.js';
import type { Database } from '../store/tables.js';

/**
 * The most recordings, and the most transcripts, in an encounter. An hour that is sent in pieces of 5 s has 720 of
 * each.
 */
const MAX_PARTS = 1000;
/** The work on an encounter reads the options of all its transcripts, which hold their keywords and replacements. */
const MAX_OPTIONS_MB = 16;

/** For the encounters of one caller that have the same `groupId`. */
export interface GroupLimit {
  maxSize: number;
  full: ChunkscribeError;
}

export async function requireRoomInGroup(
  db: Database,
  { owner, kind, groupId }: { owner: string; kind: string; groupId?: string | null },
  limit: GroupLimit,
): Promise<void> {
  await lockCounts(db);
  const group = db.selectFrom('encounters').where((row) => row.and({ owner, kind, groupId: groupId ?? null }));
  if ((await countOf(group)) >= limit.maxSize) throw limit.full;
}

/** `recordings` are those of a locked encounter. */
export function requireRoomForRecording(recordings: readonly object[]): void {
  if (recordings.length >= MAX_PARTS) throw full(`${MAX_PARTS} recordings`);
}

/** `options` are those of the new transcript, as they will be stored. */
export async function requireRoomForTranscript(db: Database, encounterId: string, options: string): Promise<void> {
  const { count, characters } = await db
    .selectFrom('transcripts')
    .select(({ fn }) => [fn.countAll().as('count'), fn.sum(fn('length', ['options'])).as('characters')])
    .where('encounterId', '=', encounterId)
    .executeTakeFirstOrThrow();
  if (Number(count) >= MAX_PARTS) throw full(`${MAX_PARTS} transcripts, one for each stream or request`);
  if (Number(characters) + options.length > MAX_OPTIONS_MB * BYTES_PER_MB)
    throw full(`${MAX_OPTIONS_MB} MB of key terms and replacements in all its transcripts`);
}

function full(limit: string): ChunkscribeError {
  return new ChunkscribeError('too_large', `A consultation holds up to ${limit}.`);
}
