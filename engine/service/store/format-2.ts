import { sql } from 'kysely';
import type { Database, DatabaseKind } from './tables.js';

/** The size of a piece of a file in format 1. */
const FILE_PIECE_BYTES = 2 ** 20;
/** Keeps each statement well within PostgreSQL's time-out. */
const PIECES_PER_COPY = 16;

/** Recordings are the bulk of a store, so their tables become the blobs' by renaming, and no audio of theirs is copied. */
const BLOBS = `
  drop index recordings_encounter_id;
  drop index recordings_held_until_ms;
  alter table recordings rename to blobs;
  alter table recording_pieces rename to blob_pieces;
  alter table blob_pieces rename column recording_id to blob_id;
  create table recordings (
    id text not null primary key references blobs (id) on delete cascade,
    encounter_id text not null references encounters (id) on delete cascade,
    created_at_ms bigint not null,
    writer text not null,
    held_until_ms bigint,
    is_whole integer not null
  );
  create index recordings_encounter_id on recordings (encounter_id);
  create index recordings_is_whole on recordings (is_whole);
  insert into recordings select id, encounter_id, created_at_ms, writer, held_until_ms, is_whole from blobs
    where held_until_ms is null or held_until_ms <> 0;
  alter table blobs add column state text not null default 'kept';
  alter table blobs add column job_id text;
  alter table blobs add column expires_at_ms bigint;
  update blobs set state = 'discarded' where held_until_ms = 0;
  alter table blobs drop column encounter_id;
  alter table blobs drop column created_at_ms;
  alter table blobs drop column writer;
  alter table blobs drop column write_count;
  alter table blobs drop column held_until_ms;
  alter table blobs drop column is_whole;
  create index blobs_state on blobs (state);
  create index blobs_job_id on blobs (job_id);
  create index blobs_expires_at_ms on blobs (expires_at_ms);
  insert into blobs (id, job_id, bytes, expires_at_ms, piece_count)
    select id, job_id, bytes, expires_at_ms, (bytes + ${FILE_PIECE_BYTES - 1}) / ${FILE_PIECE_BYTES} from files
    where expires_at_ms is null or expires_at_ms <> 0`;

const ENCOUNTER_STATES = `
  alter table encounters add column state text not null default 'closed';
  update encounters set state = 'open' where closes_at_ms > 0;
  update encounters set state = 'closing', closes_at_ms = null where closes_at_ms = 0;
  alter table encounters drop column is_queued;
  alter table encounters add column stream_epoch integer not null default 0`;

/** A lease replaces `held_until_ms`. A dictation that was still held may have audio that was never transcribed. */
const DICTATIONS = `
  update dictations set has_loss = 1 where held_until_ms is not null;
  alter table dictations drop column held_until_ms;
  alter table dictations rename column turn to epoch;
  alter table dictation_texts rename column turn to epoch`;

const SUBJECTS = {
  job: 'jobs',
  delivery: 'deliveries',
  encounter: 'encounters',
  transcript: 'transcripts',
  dictation: 'dictations',
};
const IS_UPLOAD = `t.options like '%"whole":{%'`;

/** Items are made from the unfinished work itself, so none depends on a message having survived. */
const QUEUE = `
  create table queue_items (
    queue text not null,
    subject_id text not null,
    owner text not null,
    due_at_ms bigint not null,
    attempts integer not null,
    lease_id text,
    ${Object.entries(SUBJECTS)
      .map(([name, table]) => `${name}_id text references ${table} (id) on delete cascade,`)
      .join('')}
    primary key (queue, subject_id)
  );
  create index queue_items_due on queue_items (queue, due_at_ms, owner);
  ${Object.keys(SUBJECTS)
    .map((name) => `create index queue_items_${name}_id on queue_items (${name}_id) where ${name}_id is not null;`)
    .join('')}
  insert into queue_items (queue, subject_id, job_id, owner, due_at_ms, attempts)
    select 'jobs', id, id, owner, created_at_ms, 0 from jobs where ended_at_ms is null;
  insert into queue_items (queue, subject_id, delivery_id, owner, due_at_ms, attempts)
    select 'deliveries', d.id, d.id, coalesce(j.owner, e.owner, ''), d.created_at_ms, 0 from deliveries d
    left join jobs j on j.id = d.job_id left join encounters e on e.id = d.encounter_id;
  insert into queue_items (queue, subject_id, transcript_id, owner, due_at_ms, attempts)
    select 'uploads', t.id, t.id, e.owner, t.created_at_ms, 0 from transcripts t
    join encounters e on e.id = t.encounter_id where t.state = 'working' and ${IS_UPLOAD};
  insert into queue_items (queue, subject_id, encounter_id, owner, due_at_ms, attempts)
    select 'encounters', id, id, owner, updated_at_ms, 0 from encounters where state = 'closing'
    or id in (select encounter_id from transcripts t where t.state = 'working' and not ${IS_UPLOAD});
  update queue_items set due_at_ms = m.due_at_ms, attempts = m.attempts from messages m
    where m.queue = queue_items.queue and m.subject_id = queue_items.subject_id;
  drop table messages`;

/** One queue on both databases, one blob store, and a state for each encounter. */
export async function migrateToFormat2(db: Database, kind: DatabaseKind): Promise<void> {
  if (kind === 'postgres') await takeOverFromPgBoss(db);
  await run(db, BLOBS);
  await moveFilePieces(db);
  await run(db, ENCOUNTER_STATES);
  await run(db, DICTATIONS);
  await run(db, QUEUE);
  await run(db, 'create table socket_passes (id text not null primary key, expires_at_ms bigint not null)');
}

/** Copies pg-boss's jobs, in any state, into a table like SQLite's `messages`. */
async function takeOverFromPgBoss(db: Database): Promise<void> {
  await run(db, 'create table messages (queue text, subject_id text, due_at_ms bigint, attempts integer)');
  const { rows } = await sql<{ isOwn: boolean }>`
    select pg_has_role(nspowner, 'usage') as is_own from pg_namespace join pg_class on relnamespace = pg_namespace.oid
    where nspname = 'chunkscribe_queues' and relname = 'job'`.execute(db);
  if (rows.length === 0) return;
  await run(
    db,
    `insert into messages
      select name, data ->> 'subjectId', extract(epoch from start_after) * 1000, (data ->> 'attempts')::integer
      from chunkscribe_queues.job;
    ${rows[0].isOwn ? 'drop schema chunkscribe_queues cascade' : 'drop table chunkscribe_queues.job cascade'}`,
  );
}

/** Each batch is deleted once it is copied, so that SQLite reuses its pages. */
async function moveFilePieces(db: Database): Promise<void> {
  const files = await sql<StoredFile>`select id, piece_count from blobs where id in (select id from files)`.execute(db);
  for (const { id, pieceCount } of files.rows) {
    for (let start = 0; start < pieceCount; start += PIECES_PER_COPY) {
      const batch = sql`from file_pieces where file_id = ${id} and position < ${start + PIECES_PER_COPY}`;
      await sql`insert into blob_pieces select file_id, position, content ${batch}`.execute(db);
      await sql`delete ${batch}`.execute(db);
    }
  }
  await run(db, 'drop table file_pieces; drop table files');
}

interface StoredFile {
  id: string;
  pieceCount: number;
}

async function run(db: Database, statements: string): Promise<void> {
  for (const statement of statements.split(';')) await sql.raw(statement).execute(db);
}
