// All that the run knows of the store's tables. Everything else goes through the public routes.
import { query } from '../postgres.js';
import type { Check, Report } from './model.js';

/** Counts endings inside the database, where a second one would overwrite the first unseen. */
const COUNT_ENDINGS = `
  create table public.endings (id text);
  create function public.count_ending() returns trigger language plpgsql as
    $$ begin insert into public.endings values (new.id); return new; end $$;
  create trigger ended after update of ended_at_ms on jobs for each row execute function public.count_ending();
  create trigger ended after update of ended_at_ms on encounters for each row
    when (new.kind = 'suki' and new.ended_at_ms is distinct from old.ended_at_ms) execute function public.count_ending();
  create trigger ended after update of state on transcripts for each row
    when (new.state <> 'working' and new.options like '%"whole":%') execute function public.count_ending()`;

/** These also cover work whose acceptance never reached its caller. */
const UNENDED = {
  job: 'id from jobs where ended_at_ms is null',
  transcript: "id from transcripts where state = 'working'",
  encounter: "id from encounters where state = 'closing'",
};
const HALF_UPLOADS = 'id from recordings where is_whole = 0 and id not in (select recording_id from transcripts)';
const LEFT_OVER = {
  'half an upload': HALF_UPLOADS,
  'queue item': "queue || ' ' || subject_id from queue_items",
  delivery: 'id from deliveries',
  'leased recording': 'id from recordings where held_until_ms > extract(epoch from now()) * 1000',
  'blob without a recording': 'id from blobs where id not in (select id from recordings)',
  "ended session's audio": "r.id from recordings r join encounters e on e.id = encounter_id where kind = 'suki'",
  "ended job's input": 'id from jobs where ended_at_ms is not null and input is not null',
};
/** What a crash leaves of an upload is kept for minutes, in case its writer is only slow. This lets an hour pass for it. */
const AGE_HALF_UPLOADS = `
  update blobs set expires_at_ms = expires_at_ms - 3600000 where expires_at_ms is not null;
  update recordings set held_until_ms = held_until_ms - 3600000 where id in (select ${HALF_UPLOADS})`;
const TABLES_WITH_IDS = ['jobs', 'encounters', 'transcripts', 'recordings', 'blobs'];
/** Retention does not apply to these. */
const LASTING_TABLES = ['format', 'dictations', 'dictation_texts', 'socket_passes'];

const firstJob = (offset: number): string => `(select id from jobs order by id offset ${offset} limit 1)`;
const UPLOADS = `select id from transcripts where state = 'done' and options like '%"whole":%'`;
/** Ambient sessions and Corti's streams. */
const STREAMS = `select id from transcripts where options like '%"live":%'`;

/** Damage that each check of the store must notice. */
const DAMAGE = {
  lost: 'delete from jobs where id in (select id from jobs order by id desc limit 3)',
  unended: `update transcripts set state = 'working' where id in (${UPLOADS} order by id limit 1)`,
  endedTwice: `update jobs set ended_at_ms = ended_at_ms + 1 where id = ${firstJob(0)}`,
  failed: `update jobs set failure = 'Planted.' where id < ${firstJob(5)}`,
  unheard: `delete from segments where transcript_id in (${STREAMS}) and transcript_id < '8'`,
  heardTwice: `insert into segments select transcript_id, position + 100, channel, words from segments where transcript_id in (${STREAMS})`,
  altered: "update blob_pieces set content = overlay(content placing 'planted' from 100) where position = 0",
  undeleted: "insert into blobs (id, bytes, piece_count) values ('DELETED_ID', 0, 0)",
  leftOver: `insert into queue_items (queue, subject_id, owner, due_at_ms, attempts, lease_id) values ('jobs', 'planted', '', 9e15, 1, 'planted')`,
  unexpected: 'alter table dictation_texts rename column text to planted',
} satisfies Partial<Record<Check, string>>;

export class Tables {
  private readonly url: string;

  constructor(databaseUrl: string) {
    this.url = `${databaseUrl}?options=${encodeURIComponent('-c search_path=chunkscribe')}`;
  }

  /** Call it once the engine has made them. */
  async countEndings(): Promise<void> {
    await query(this.url, COUNT_ENDINGS);
  }

  async ageHalfUploads(): Promise<void> {
    await query(this.url, AGE_HALF_UPLOADS);
  }

  /** What must be true of a store with nothing left to do. */
  async checkIdle(report: Report): Promise<void> {
    for (const [check, sources] of [['unended', UNENDED] as const, ['leftOver', LEFT_OVER] as const]) {
      for (const [name, source] of Object.entries(sources))
        for (const id of await this.select(source)) report(check, `${name} ${id}`);
    }
  }

  async checkHistory(deletedIds: ReadonlySet<string>, report: Report): Promise<void> {
    for (const id of await this.select('id from public.endings group by id having count(*) > 1'))
      report('endedTwice', id);
    for (const table of TABLES_WITH_IDS)
      for (const id of await this.select(`id from ${table}`))
        if (deletedIds.has(id)) report('undeleted', `${table} ${id}`);
  }

  /** After retention has erased everything. It asks the database for its tables, so a new one is covered too. */
  async checkEmpty(report: Report): Promise<void> {
    for (const table of await this.select("tablename from pg_tables where schemaname = 'chunkscribe'")) {
      const [count] = LASTING_TABLES.includes(table)
        ? []
        : await this.select(`count(*) from ${table} having count(*) > 0`);
      if (count) report('leftOver', `${count} rows in ${table} after retention`);
    }
  }

  /** Gives the means to undo what retention would not. */
  async damage(deletedId: string): Promise<() => Promise<void>> {
    await query(this.url, Object.values(DAMAGE).join(';').replace('DELETED_ID', deletedId));
    const repair = `delete from queue_items where subject_id = 'planted'; delete from blobs where id = '${deletedId}';
      alter table dictation_texts rename column planted to text`;
    return () => query(this.url, repair).then(() => undefined);
  }

  private async select(source: string): Promise<string[]> {
    return (await query<Record<string, string>>(this.url, `select ${source}`)).map((row) => Object.values(row)[0]);
  }
}
