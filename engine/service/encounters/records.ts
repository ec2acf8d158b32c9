import { randomUUID } from 'node:crypto';
import { ChunkscribeError } from '../../base/errors.js';
import type { Segment } from '../../pipeline/encounters/listener.js';
import type { LiveOptions } from '../../pipeline/live/types.js';
import type { RecognitionOptions } from '../../pipeline/recognition/types.js';
import type { Role } from '../../text/clinical/note.js';
import type { Word } from '../../text/word.js';
import type { Queues } from '../store/backend.js';
import { enqueue } from '../store/leases.js';
import type { Store } from '../store/store.js';
import type { Database, Tables } from '../store/tables.js';
import { requireRoomForTranscript } from './limits.js';

/** A megabyte or so, which bounds a transaction. */
const PIECES_PER_DELETION = 8;

/** As a recording's `heldUntilMs`, it has the sweep finish an erasure that a crash cut short. */
export const ERASABLE = 0;

export type Encounter = Tables['encounters'];
export type Recording = Tables['recordings'];
export type TranscriptRecord = Tables['transcripts'];

/** How a recording is transcribed. It is stored. */
export type TranscriptOptions = {
  /** By channel. Those without one are found by who asks the questions. */
  roles: Partial<Record<number, Role>>;
  /** Transcripts with the same one number their voices alike. */
  voiceScope?: string;
  /** Whatever its protocol wants to show again. */
  shown?: object;
} & ({ live: LivePlan } | { whole: RecognitionOptions });

export interface LivePlan extends LiveOptions {
  /** Those to hear one by one. Without any, all are heard together. */
  channels: number[];
  /** On which channels voices are told apart. */
  diarised: number[];
  /** How much audio lies between two searches for facts. There are none without it. */
  factIntervalMs?: number;
  /** Each piece is erased as soon as it has been read. */
  dropsAudio?: boolean;
}

export interface StoredSegment extends Segment {
  transcriptId: string;
  position: number;
}

export function optionsOf({ options }: TranscriptRecord): TranscriptOptions {
  return JSON.parse(options) as TranscriptOptions;
}

export function remarksOf({ remarks }: TranscriptRecord): string[] {
  return JSON.parse(remarks) as string[];
}

export function isBeingWritten({ heldUntilMs }: Pick<Recording, 'heldUntilMs'>): boolean {
  return heldUntilMs !== null && heldUntilMs > Date.now();
}

/** Every change to an encounter's parts starts with this, so that they come one after the other. */
export async function lockEncounter(db: Database, id: string): Promise<Encounter> {
  await updateEncounter(db, id, { updatedAtMs: Date.now() });
  const encounter = await db.selectFrom('encounters').selectAll().where('id', '=', id).executeTakeFirst();
  if (encounter) return encounter;
  throw new ChunkscribeError('not_found', 'The encounter has been deleted.');
}

export async function updateEncounter(db: Database, id: string, changes: Partial<Encounter>): Promise<void> {
  await db.updateTable('encounters').set(changes).where('id', '=', id).execute();
}

export async function updateTranscript(db: Database, id: string, changes: Partial<TranscriptRecord>): Promise<void> {
  await db.updateTable('transcripts').set(changes).where('id', '=', id).execute();
}

/** Has some engine look at a locked encounter. */
export async function requestWork(db: Database, queues: Queues, { id, isQueued }: Encounter): Promise<void> {
  if (isQueued) return;
  await updateEncounter(db, id, { isQueued: 1 });
  await enqueue(db, queues, 'encounters', id);
}

export async function addTranscript(
  db: Database,
  encounterId: string,
  recordingId: string,
  options: TranscriptOptions,
): Promise<string> {
  const id = randomUUID();
  const progress = { durationMs: 0, flushAtBytes: 0, flushedBytes: 0, factRound: 0, remarks: '[]' };
  const row = { id, encounterId, recordingId, createdAtMs: Date.now(), options: JSON.stringify(options), ...progress };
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

export function recordingsOf(db: Database, encounterId: string): Promise<Recording[]> {
  return db
    .selectFrom('recordings')
    .selectAll()
    .where('encounterId', '=', encounterId)
    .orderBy('createdAtMs')
    .orderBy('id')
    .execute();
}

export function findRecording(db: Database, id: string): Promise<Recording | undefined> {
  return db.selectFrom('recordings').selectAll().where('id', '=', id).executeTakeFirst();
}

export async function readPiece(store: Store, recordingId: string, position: number): Promise<Uint8Array> {
  const piece = await store.read((db) =>
    db
      .selectFrom('recordingPieces')
      .select('content')
      .where('recordingId', '=', recordingId)
      .where('position', '=', position)
      .executeTakeFirst(),
  );
  // SQLite's driver gives an ArrayBuffer.
  if (piece) return new Uint8Array(piece.content);
  throw new ChunkscribeError('not_found', 'The recording has been deleted.');
}

export async function* piecesOf(store: Store, { id, pieceCount }: Recording): AsyncGenerator<Uint8Array> {
  for (let position = 0; position < pieceCount; position++) yield await readPiece(store, id, position);
}

export async function erasePieces(db: Database, recordingId: string, before: number): Promise<void> {
  await db
    .deleteFrom('recordingPieces')
    .where('recordingId', '=', recordingId)
    .where('position', '<', before)
    .execute();
}

export async function markErasable(db: Database, encounterId: string): Promise<void> {
  await db.updateTable('recordings').set({ heldUntilMs: ERASABLE }).where('encounterId', '=', encounterId).execute();
}

export async function eraseRecording(store: Store, { id, pieceCount }: Recording): Promise<void> {
  await store.write((db) => db.updateTable('recordings').set({ heldUntilMs: ERASABLE }).where('id', '=', id).execute());
  for (let end = PIECES_PER_DELETION; end < pieceCount; end += PIECES_PER_DELETION)
    await store.write((db) => erasePieces(db, id, end));
  await store.write((db) => db.deleteFrom('recordings').where('id', '=', id).execute());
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

/** Adds them, or replaces those at their positions. */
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
