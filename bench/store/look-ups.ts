import { openAsBlob } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Store, type StoreLocation } from '#engine/service/store/store.js';
import { newId } from '#engine/service/store/tables.js';
import { WARM_UP_PATH } from '../compare/ours.js';
import { figure, printTable, progress } from '../compare/report.js';
import { type Engine, startEngine } from '../engine.js';
import { type Postgres, query } from '../postgres.js';

const ROWS_PER_INSERT = 1000;
const REQUESTS = 40;
const PAGE_SIZE = 100;

type Paths = Record<string, (round: number) => string>;

/** All jobs are one caller's, which is the worst case for a list. */
export async function measureLookUps(postgres: Postgres, jobCount: number): Promise<void> {
  const dataDirectory = await mkdtemp(join(tmpdir(), 'store-bench-'));
  const databaseUrl = await postgres.createDatabase();
  const sqlite = await measure({ dataDirectory }, { ENGINE_DATA_DIR: dataDirectory }, jobCount);
  await rm(dataDirectory, { recursive: true });
  const shared = await measure({ databaseUrl }, { ENGINE_DATABASE_URL: databaseUrl }, jobCount);
  printTable(
    `Milliseconds over HTTP with ${jobCount} stored jobs: the median and the slowest of ${REQUESTS}`,
    ['request', 'SQLite', 'PostgreSQL'],
    [...sqlite].map(([name, cell]) => [name, cell, String(shared.get(name))]),
  );
}

async function measure(
  location: StoreLocation,
  variables: Record<string, string>,
  jobCount: number,
): Promise<Map<string, string>> {
  const engine = await startEngine({ ENGINE_MODEL: 'tiny', ENGINE_WORKERS: '1', ...variables });
  await transcribeOne(engine);
  progress(`Storing ${jobCount} jobs`);
  const ids = await multiply(location, jobCount);
  // As its own upkeep would have done while so many jobs came.
  if (variables.ENGINE_DATABASE_URL) await query(variables.ENGINE_DATABASE_URL, 'vacuum analyze');
  const lastPage = Math.ceil(jobCount / PAGE_SIZE);
  const pick = (round: number): (typeof ids)[number] => ids[Math.floor((round * (ids.length - 1)) / REQUESTS)];
  const paths: Paths = {
    'a job': (round) => `jobs/${pick(round).job}`,
    'a transcript': (round) => `transcripts/${pick(round).transcript}`,
    'jobs, first page': () => 'jobs',
    'jobs, last page': () => `jobs?page=${lastPage}`,
    'jobs by completion, first page': () => 'jobs?order_by=-time_completed',
    'jobs by completion, last page': () => `jobs?order_by=time_completed&page=${lastPage}`,
    'transcripts, first page': () => 'transcripts',
    'transcripts, last page': () => `transcripts?page=${lastPage}`,
  };
  const cells = new Map<string, string>();
  for (const [name, pathOf] of Object.entries(paths)) {
    const timesMs: number[] = [];
    // Round 0 warms up.
    for (let round = 0; round <= REQUESTS; round++) {
      const startMs = performance.now();
      const { results } = await call<{ results?: unknown[] }>(engine, pathOf(round));
      if (results?.length === 0) throw new Error(`${name} is empty.`);
      if (round > 0) timesMs.push(performance.now() - startMs);
    }
    timesMs.sort((first, second) => first - second);
    cells.set(name, `${figure(timesMs[REQUESTS / 2], 0)}, ${figure(timesMs[REQUESTS - 1], 0)}`);
  }
  await engine.stop();
  return cells;
}

async function call<Reply>({ processUrl }: Engine, path: string, request?: RequestInit): Promise<Reply> {
  const reply = await fetch(new URL(`/api/v1/${path}`, processUrl), request);
  if (!reply.ok) throw new Error(await reply.text());
  return (await reply.json()) as Reply;
}

async function transcribeOne(engine: Engine): Promise<void> {
  const body = new FormData();
  body.append('file', await openAsBlob(WARM_UP_PATH));
  const { job_name } = await call<{ job_name: string }>(engine, 'transcribe?diarization=false', {
    method: 'POST',
    body,
  });
  while (!(await call<{ time_completed: unknown }>(engine, `jobs/${job_name}`)).time_completed) await sleep(100);
}

/** Copies the one job that the store holds, and its transcript, back in time. */
async function multiply(location: StoreLocation, jobCount: number): Promise<{ job: string; transcript: string }[]> {
  const store = new Store(location);
  const job = await store.read((db) => db.selectFrom('jobs').selectAll().executeTakeFirstOrThrow());
  const document = await store.read((db) => db.selectFrom('documents').selectAll().executeTakeFirstOrThrow());
  const copies = Array.from({ length: jobCount - 1 }, (_, index) => ({
    job: newId('job'),
    transcript: newId('audio_transcript'),
    createdAtMs: job.createdAtMs - 1000 * (jobCount - index),
  }));
  for (let start = 0; start < copies.length; start += ROWS_PER_INSERT) {
    const slice = copies.slice(start, start + ROWS_PER_INSERT);
    await store.write(async (db) => {
      const jobs = slice.map(({ job: id, createdAtMs }) => ({ ...job, id, createdAtMs, endedAtMs: createdAtMs + 500 }));
      await db.insertInto('jobs').values(jobs).execute();
      const documents = slice.map(({ job: jobId, transcript: id, createdAtMs }) => ({
        ...document,
        id,
        jobId,
        createdAtMs,
      }));
      await db.insertInto('documents').values(documents).execute();
    });
  }
  await store.close();
  return copies;
}
