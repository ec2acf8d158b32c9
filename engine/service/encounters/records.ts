import { randomUUID } from 'node:crypto';
import { ChunkscribeError } from '../../base/errors.js';
import type { Segment } from '../../pipeline/encounters/listener.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import type { Role } from '../../text/clinical/note.js';
import type { Word } from '../../text/word.js';
import { discardBlobs, eraseBlobs, type StoredBlob } from '../store/blobs.js';
import type { Enqueue } from '../store/queue.js';
import type { Store } from '../store/store.js';
import { readOptions, type StoredOptions, storedOptionsOf } from '../store/stored-options.js';
import type { Database, Tables } from '../store/tables.js';
import { requireRoomForTranscript } from './limits.js';

/** Longer than a database's restart. */
const ABANDONED_UPLOAD_MS = 300_000;

export type Encounter = Tables['encounters'];
export type Recording = Tables['recordings'] & StoredBlob;
export type TranscriptRecord = Tables['transcripts'];

/** How a recording is transcribed. This is a stored format, so later releases must keep reading it. */
export type TranscriptOptions = {
  /** Roles by channel. A speaker without one gets a role guessed from the words. */
  roles: Partial<Record<number, Role>>;
  /** Roles that a caller set afterwards, by the voice's label. They override a channel's role. */
  voiceRoles?: Partial<Record<string, Role>>;
  /** Transcripts with the same scope give a voice the same number. */
  voiceScope?: string;
  /** The protocol's own data, which it needs for its replies. */
  shown?: object;
  /** The model that transcribed it, or for a stream the latest such model. Set by the engine that does the work. */
  answeredBy?: string;
} & ({ live: LivePlan } | { whole: RecognitionOptions });

export interface LivePlan extends Omit<LiveOptions, 'redact' | 'redactTerms'> {
  /** The channels to transcribe separately. If empty, all are mixed. */
  channels: number[];
  /** The channels to diarise. */
  diarised: number[];
  /** The length of audio between two extractions of facts. Absent when no facts are wanted. */
  factIntervalMs?: number;
  /** Each piece is erased as soon as it has been read. */
  dropsAudio?: boolean;
}

export interface StoredSegment extends Segment {
  transcriptId: string;
  position: number;
}

export function optionsOf({ options }: TranscriptRecord): TranscriptOptions {
  const stored = JSON.parse(options) as TranscriptOptions;
  return 'whole' in stored
    ? { ...stored, whole: readOptions(stored.whole as StoredOptions) }
    : { ...stored, live: livePlanOf(stored.live) };
}

/** Format 1 has the recogniser's options among the plan's own fields. */
function livePlanOf({
  recognition,
  script,
  ...plan
}: LivePlan & { recognition?: StoredOptions; script?: string }): LivePlan {
  return { ...readOptions(recognition ?? (script ? { script } : {})), ...plan };
}

/** The reverse of `optionsOf`. */
export function storedJsonOf(options: TranscriptOptions): string {
  if ('whole' in options) return JSON.stringify({ ...options, whole: storedOptionsOf(options.whole) });
  const { model, language, chineseScript, keywords, replacements, profanity, ...plan } = options.live;
  return JSON.stringify({
    ...options,
    live: {
      ...plan,
      recognition: storedOptionsOf({ model, language, chineseScript, keywords, replacements, profanity }),
    },
  });
}

export function isStreamed(transcript: TranscriptRecord): boolean {
  return 'live' in optionsOf(transcript);
}

export function remarksOf({ remarks }: TranscriptRecord): string[] {
  return JSON.parse(remarks) as string[];
}

export function isBeingWritten({ heldUntilMs }: Pick<Recording, 'heldUntilMs'>): boolean {
  return heldUntilMs !== null && heldUntilMs > Date.now();
}

/** Locks the encounter's row. Every change to its parts starts with this, which serialises them. */
export async function lockEncounter(db: Database, id: string): Promise<Encounter> {
  await updateEncounter(db, id, { updatedAtMs: Date.now() });
  const encounter = await findEncounter(db, id);
  if (encounter) return encounter;
  throw new ChunkscribeError('not_found', 'The encounter has been deleted.');
}

export async function updateEncounter(db: Database, id: string, changes: Partial<Encounter>): Promise<void> {
  await db.updateTable('encounters').set(changes).where('id', '=', id).execute();
}

export async function updateTranscript(db: Database, id: string, changes: Partial<TranscriptRecord>): Promise<void> {
  await db.updateTable('transcripts').set(changes).where('id', '=', id).execute();
}

/** Reads the options anew, since a stream's recorder changes them too. For a stream, the encounter must be locked. */
export async function recordModel(db: Database, id: string, answeredBy: string | undefined): Promise<void> {
  const transcript = await findTranscript(db, id);
  if (transcript) await updateTranscript(db, id, { options: storedJsonOf({ ...optionsOf(transcript), answeredBy }) });
}

/** Queues a locked encounter, so that some engine transcribes its streams and closes it when that is due. */
export function requestWork(enqueue: Enqueue, { id, owner }: Encounter): Promise<void> {
  return enqueue({ queue: 'encounters', subjectId: id, owner });
}

export function findEncounter(db: Database, id: string): Promise<Encounter | undefined> {
  return db.selectFrom('encounters').selectAll().where('id', '=', id).executeTakeFirst();
}

export function findTranscript(db: Database, id: string): Promise<TranscriptRecord | undefined> {
  return db.selectFrom('transcripts').selectAll().where('id', '=', id).executeTakeFirst();
}

export async function addTranscript(
  db: Database,
  encounterId: string,
  recordingId: string,
  options: TranscriptOptions,
): Promise<string> {
  const id = randomUUID();
  const progress = { durationMs: 0, flushAtBytes: 0, flushedBytes: 0, factRound: 0, remarks: '[]' };
  const row = { id, encounterId, recordingId, createdAtMs: Date.now(), options: storedJsonOf(options), ...progress };
  await requireRoomForTranscript(db, encounterId, row.options);
  await db
    .insertInto('transcripts')
    .values({ ...row, state: 'working' })
    .execute();
  return id;
}

/** The earliest first. */
export function transcriptsOf(db: Database, encounterId: string): Promise<TranscriptRecord[]> {
  return db
    .selectFrom('transcripts')
    .selectAll()
    .where('encounterId', '=', encounterId)
    .orderBy('createdAtMs')
    .orderBy('id')
    .execute();
}

/** The earliest first. */
export function recordingsOf(db: Database, encounterId: string): Promise<Recording[]> {
  return selectRecordings(db, 'encounterId', encounterId);
}

export async function findRecording(db: Database, id: string): Promise<Recording | undefined> {
  return (await selectRecordings(db, 'id', id)).at(0);
}

function selectRecordings(db: Database, column: 'id' | 'encounterId', value: string): Promise<Recording[]> {
  return db
    .selectFrom('recordings')
    .innerJoin('blobs', 'blobs.id', 'recordings.id')
    .selectAll('recordings')
    .select(['bytes', 'pieceCount'])
    .where(`recordings.${column}`, '=', value)
    .orderBy('createdAtMs')
    .orderBy('recordings.id')
    .execute();
}

/** The encounter must be locked. Returns the blobs to erase after the commit. */
export async function discardRecordings(db: Database, recordings: readonly { id: string }[]): Promise<string[]> {
  for (const { id } of recordings) await db.deleteFrom('recordings').where('id', '=', id).execute();
  return discardBlobs(db, recordings);
}

export async function eraseRecording(store: Store, recording: Pick<Recording, 'id' | 'encounterId'>): Promise<void> {
  const blobIds = await store.erase(async (db) => {
    // Locks the encounter, if it is still there, against the recording's writer.
    await updateEncounter(db, recording.encounterId, { id: recording.encounterId });
    return discardRecordings(db, [recording]);
  });
  await eraseBlobs(store, blobIds);
}

/** Erases orphaned recordings: an upload that a crash cut off, or an unfinished stream that has no transcript. */
export async function sweepRecordings(store: Store): Promise<void> {
  const strays = await store.read((db) =>
    db
      .selectFrom('recordings')
      .select(['id', 'encounterId'])
      .where('isWhole', '=', 0)
      .where((row) => row('heldUntilMs', 'is', null).or('heldUntilMs', '<', Date.now() - ABANDONED_UPLOAD_MS))
      .where('id', 'not in', (row) =>
        row
          .selectFrom('transcripts')
          .select('recordingId')
          .whereRef('transcripts.encounterId', '=', 'recordings.encounterId'),
      )
      .execute(),
  );
  for (const stray of strays) await eraseRecording(store, stray);
}

export async function segmentsOf(
  db: Database,
  transcriptId: string,
  { from = 0, withVoices = false } = {},
): Promise<StoredSegment[]> {
  const rows = await db
    .selectFrom('segments')
    .select(['position', 'channel', 'words'])
    .$if(withVoices, (query) => query.select('voices'))
    .where('transcriptId', '=', transcriptId)
    .where('position', '>=', from)
    .orderBy('position')
    .execute();
  const revive = (name: string, value: unknown): unknown =>
    name === 'print' ? new Float32Array(new Uint8Array(Buffer.from(value as string, 'base64')).buffer) : value;
  return rows.map(({ position, channel, words, voices }) => ({
    transcriptId,
    position,
    channel,
    words: JSON.parse(words) as Word[],
    pieces: voices ? (JSON.parse(voices, revive) as Segment['pieces']) : undefined,
  }));
}

/** Upserts segments by position. */
export async function saveSegments(db: Database, segments: readonly StoredSegment[]): Promise<void> {
  const replace = (_name: string, value: unknown): unknown =>
    value instanceof Float32Array
      ? Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64')
      : value;
  for (const { transcriptId, position, channel, words, pieces } of segments) {
    const contents = { words: JSON.stringify(words), voices: pieces ? JSON.stringify(pieces, replace) : null };
    await db
      .insertInto('segments')
      .values({ transcriptId, position, channel, ...contents })
      .onConflict((conflict) => conflict.columns(['transcriptId', 'position']).doUpdateSet(contents))
      .execute();
  }
}
