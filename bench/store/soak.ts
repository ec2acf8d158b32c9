import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import pRetry from 'p-retry';
import { printTable, progress } from '../compare/report.js';
import { Dice } from '../dice.js';
import { type Engine, PACKAGE_ROOT, startEngine } from '../engine.js';
import { type Postgres, query } from '../postgres.js';

const CLIP_PATH = join(PACKAGE_ROOT, 'test/fixtures/word.flac');
const CALLERS = 4;
/** Jobs keep arriving for most of the run, so that faults meet their acceptance too. */
const MAX_UNDELIVERED = 200;
const REFUSE_ONE_IN = 5;
const FAULT_GAP_MS = { least: 4000, most: 9000 };
/** Every third fault is the database's. */
const FAULTS = ['replica', 'replica', 'database'] as const;
const OUTAGE_MS = 2000;
const LEASE_SECONDS = 6;
/** With no new webhook for this long, the rest are lost. */
const STALL_MS = 120_000;

/** Counts each ending of a job inside the database, where a second one could otherwise overwrite the first unseen. */
const COUNT_ENDINGS = `
  create table endings (job text);
  create function count_ending() returns trigger language plpgsql as
    $$ begin insert into public.endings values (new.id); return new; end $$;
  create trigger ended after update of ended_at_ms on chunkscribe.jobs for each row execute function count_ending();`;

interface Result {
  job_name: string;
}

/** Tells whether all went as it must. */
export async function soak(postgres: Postgres, jobCount: number): Promise<boolean> {
  const startMs = performance.now();
  const url = await postgres.createDatabase();
  const clip = await readFile(CLIP_PATH);
  const receiver = await startReceiver(clip);
  const variables = {
    ENGINE_MODEL: 'tiny',
    ENGINE_WORKERS: '1',
    ENGINE_DATABASE_URL: url,
    ENGINE_JOB_LEASE_SECONDS: String(LEASE_SECONDS),
  };
  const replicas = await Promise.all([startEngine(variables), startEngine(variables)]);
  await fetch(new URL('/api/v1/jobs', replicas[0].processUrl));
  await query(url, COUNT_ENDINGS);

  const accepted = new Set<string>();
  const faults = { replica: 0, database: 0 };
  let isOver = false;
  async function disturb(): Promise<void> {
    const dice = new Dice(1);
    for (let round = 0; await sleep(dice.between(FAULT_GAP_MS.least, FAULT_GAP_MS.most), true); round++) {
      if (isOver) return;
      const [fault, index] = [FAULTS[round % FAULTS.length], dice.between(0, 1)];
      faults[fault]++;
      if (fault === 'replica') replicas[index] = await replicas[index].stop().then(() => startEngine(variables));
      else await postgres.crash().then(() => sleep(OUTAGE_MS).then(() => postgres.start()));
      progress(`${accepted.size} accepted, ${receiver.results.size} delivered`);
    }
  }
  const disturbing = disturb();
  await pLimit(CALLERS).map(Array(jobCount).keys(), async (index) => {
    while (accepted.size - receiver.results.size > MAX_UNDELIVERED && !receiver.hasStalled()) await sleep(100);
    const send = (attempt: number): Promise<string> =>
      submit(replicas[(index + attempt) % 2], receiver.origin, index % 2 ? clip : undefined);
    accepted.add(await pRetry(send, { retries: 100, minTimeout: 200, maxTimeout: 1000 }));
  });
  while ([...accepted].some((name) => !receiver.results.has(name)) && !receiver.hasStalled()) await sleep(200);
  isOver = true;
  await disturbing;
  const leftOver = async (): Promise<number> => {
    const tables = ['chunkscribe.deliveries', 'chunkscribe.queue_items', 'chunkscribe.blobs where job_id is not null'];
    const [{ count }] = await query<{ count: string }>(
      url,
      `select ${tables.map((table) => `(select count(*) from ${table})`).join(' + ')} as count`,
    );
    return Number(count);
  };
  for (const untilMs = performance.now() + STALL_MS; (await leftOver()) > 0 && performance.now() < untilMs;)
    await sleep(1000);

  const jobs = await query<{ id: string; endings: string }>(
    url,
    'select id, count(job) as endings from chunkscribe.jobs left join endings on job = id group by id',
  );
  const calls = [...receiver.results.values()];
  const breaches = {
    'accepted, and not in the store': [...accepted].filter((name) => !jobs.some(({ id }) => id === name)).length,
    'not ended exactly once': jobs.filter(({ endings }) => endings !== '1').length,
    'without their webhook': jobs.filter(({ id }) => !receiver.results.has(id)).length,
    'with two webhook ids or bodies': calls.filter((each) => new Set(each).size > 1).length,
    'without the right transcript': calls.filter(([first]) => !/"text":"yes\W*"/i.test(first)).length,
    'messages, deliveries and recordings left': await leftOver(),
  };
  const facts = {
    'jobs accepted': accepted.size,
    'jobs stored whose acceptance never reached the caller': jobs.length - accepted.size,
    'replicas killed': faults.replica,
    'database crashes': faults.database,
    'webhook calls refused': receiver.refusalCount(),
    'webhooks accepted more than once, with the same id': calls.filter((each) => each.length > 1).length,
    seconds: Math.round((performance.now() - startMs) / 1000),
  };
  printTable(
    'Stored jobs under faults',
    ['', 'count'],
    Object.entries({ ...facts, ...breaches }).map(([name, count]) => [name, String(count)]),
  );
  receiver.close();
  await Promise.all(replicas.map((replica) => replica.stop()));
  return Object.values(breaches).every((count) => count === 0);
}

/** As an upload, or else by URL. */
async function submit({ processUrl }: Engine, origin: string, upload?: Buffer): Promise<string> {
  const parameters = new URLSearchParams({
    webhook: origin,
    diarization: 'false',
    source_lang: 'en',
    ...(!upload && { url: origin }),
  });
  const body = upload && new FormData();
  if (upload) body?.append('file', new Blob([upload]));
  const reply = await fetch(new URL(`/api/v1/transcribe?${String(parameters)}`, processUrl), { method: 'POST', body });
  if (reply.status !== 201) throw new Error(await reply.text());
  return ((await reply.json()) as Result).job_name;
}

interface Receiver {
  origin: string;
  /** By job, the id and body of each call that was accepted. */
  results: Map<string, string[]>;
  refusalCount(): number;
  hasStalled(): boolean;
  close(): void;
}

/** Serves the clip, and takes webhooks. */
async function startReceiver(clip: Buffer): Promise<Receiver> {
  const results = new Map<string, string[]>();
  let [callCount, latestMs] = [0, performance.now()];
  const server = createServer((request, response) => {
    if (request.method === 'GET') return void response.end(clip);
    text(request).then(
      (body) => {
        if (++callCount % REFUSE_ONE_IN === 0) return response.writeHead(503).end();
        const { job_name: name } = JSON.parse(body) as Result;
        results.set(name, [...(results.get(name) ?? []), `${String(request.headers['webhook-id'])} ${body}`]);
        latestMs = performance.now();
        return response.writeHead(204).end();
      },
      // Its sender was killed.
      () => undefined,
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}/`,
    results,
    refusalCount: () => Math.floor(callCount / REFUSE_ONE_IN),
    hasStalled: () => performance.now() - latestMs > STALL_MS,
    close: () => server.close().closeAllConnections(),
  };
}
