import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startPostgres } from '../../../bench/postgres.js';
import { Lease } from '../../../engine/service/store/queue.js';
import { Store } from '../../../engine/service/store/store.js';
import { startEngine, waitFor } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { FIXTURES, plainWords } from '../../support/media.js';
import { describeOnEachStore, describeWithPostgres, postgresStore, sqliteStore } from '../../support/stores.js';
import { AUDIO_END, readPcm, sukiClient } from '../../support/suki.js';
import { fileForm, queryOf, startCustomer, wordcabClient } from '../../support/wordcab.js';

const { word, sentence } = FIXTURES;
const clip = readFileSync(word.path);
const engines = [];
let customer;

beforeEach(async () => (customer = await startCustomer()));
afterEach(() => Promise.all([customer.close(), ...engines.splice(0).map((engine) => engine.stop())]));

async function start(variables, wrapper?) {
  const engine = await startEngine({ ENGINE_JOB_LEASE_SECONDS: '2', ...variables }, wrapper);
  engines.push(engine);
  return { ...engine, wordcab: wordcabClient(engine), suki: sukiClient(engine.processUrl) };
}

const transcribing = (name, more = {}) =>
  `transcribe?${queryOf({ webhook: customer.webhook(name), diarization: false, source_lang: 'en', ...more })}`;
const byUrl = (name, more = {}) => transcribing(name, { url: customer.urlOf(word.path), ...more });
const wordsOf = async (name) => plainWords((await customer.accepted(name)).body.transcript[0].text);
const processStatus = async (engine) => (await engine.post([['chunk', clip]])).status;

describeOnEachStore((newStore) => {
  test('after SIGKILL, work resumes, a webhook is retried under its id, and a dictation goes on', async () => {
    const store = await newStore();
    const first = await start(store.variables);
    const pcm = await readPcm(word.path);
    const [whole, cut] = [await first.suki.start(), await first.suki.start()];
    await first.suki.dictate(whole, pcm);
    const { say, frames, socket } = await first.suki.connect(cut);
    socket.on('error', () => undefined);
    say(Buffer.concat([await readPcm(sentence.path), Buffer.alloc(64_000)]));
    await waitFor(() => frames.some(({ is_final }) => is_final));

    customer.state.status = 503;
    await first.wordcab.start(byUrl('refused'));
    const refused = await waitFor(() => customer.callsTo('refused')[0]);
    customer.state.holdsDownloads = true;
    // These two fill its places, so that the upload waits.
    const poisoned = await first.wordcab.start(byUrl('poisoned'));
    await first.wordcab.start(byUrl('running'));
    await waitFor(() => customer.state.downloadCount === 3);
    await first.wordcab.start(transcribing('waiting'), fileForm('file', clip));
    await first.stop();

    // As engines would that each died of one job.
    const direct = new Store(store.place);
    for (let attempt = 0; attempt < 5;) {
      const lease = await waitFor(() => Lease.take(direct, { queue: 'jobs' }, 60_000));
      const counts = lease.item.subjectId === poisoned.job_name;
      if (counts) attempt = lease.attempt;
      await lease.postpone(0, { counts });
    }
    await direct.close();

    Object.assign(customer.state, { status: 204, holdsDownloads: false });
    const second = await start(store.variables);
    expect([await wordsOf('running'), await wordsOf('waiting')]).toEqual([['yes'], ['yes']]);
    const retried = await customer.accepted('refused');
    expect([retried.headers['webhook-id'], retried.raw]).toEqual([refused.headers['webhook-id'], refused.raw]);
    expect(refused.headers['webhook-id']).toMatch(/^msg_/);
    expect((await customer.accepted('poisoned')).body).toMatchObject({
      status: 'Error',
      error: expect.stringContaining('stopped 5 times'),
    });

    await second.suki.dictate(whole, pcm);
    expect((await second.suki.end(whole)).body).toMatchObject({
      status: 'completed',
      final_transcript: expect.stringMatching(/^yes\W+yes\W*$/i),
    });
    const final = frames.find(({ is_final }) => is_final).transcript.transcript;
    expect((await second.suki.end(cut)).body).toMatchObject({ status: 'failed', final_transcript: final });
  });

  test('replicas share dictations and a stopping one hands its jobs on, and what has expired is erased', async () => {
    const store = await newStore();
    // A lease that outlasts the test, so that only a hand-over can move the job.
    const variables = { ...store.variables, ENGINE_JOB_LEASE_SECONDS: '900', ENGINE_SHUTDOWN_GRACE_SECONDS: '0.1' };
    const one = await start(variables);
    customer.state.holdsDownloads = true;
    await one.wordcab.start(
      byUrl('moved', { redact_audio: true, sensitive_data_types: 'card', display_name: 'Marmalade' }),
    );
    await waitFor(() => customer.state.downloadCount === 1);
    const lifetimes = { ENGINE_RETENTION_DAYS: (3 / 86_400).toFixed(8), ENGINE_AUDIO_LINK_SECONDS: '0.5' };
    const other = await start({ ...variables, ...lifetimes });

    const pcm = await readPcm(word.path);
    const id = await one.suki.start();
    await other.suki.dictate(id, pcm);
    const { say, closeCode } = await one.suki.connect(id);
    say(pcm);
    await expect(other.suki.connect(id)).rejects.toMatchObject({ status: 412 });
    expect(plainWords((await other.suki.end(id)).body.final_transcript)).toEqual(['yes', 'yes']);
    expect(await closeCode).toBe(1000);

    customer.state.holdsDownloads = false;
    one.signal('SIGTERM');
    expect([await one.exitCode, await wordsOf('moved')]).toEqual([0, ['yes']]);
    expect(await other.waitForLog('job')).toMatchObject({ outcome: 'done', attempt: 1 });
    const link = new URL((await customer.accepted('moved')).body.redacted_audio_url);
    await waitFor(async () => (await other.wordcab.call('GET', link.pathname + link.search)).status === 404);
    await waitFor(async () => !/Marmalade|fLaC/.test(await store.contents()));
    expect((await other.wordcab.get('transcripts')).results).toEqual([]);
  });
});

describeWithPostgres('a lost database', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.remove());

  test('gets a 503 while chunks go on, and loses nothing', async () => {
    const { variables } = await postgresStore(server);
    await server.crash();
    const engine = await start(variables);
    const unavailable = { status: 503, body: { error: expect.stringContaining('cannot be reached') } };
    expect(await engine.wordcab.call('POST', byUrl('never'))).toEqual(unavailable);
    await server.start();
    customer.state.status = 503;
    await engine.wordcab.start(byUrl('kept'));
    const id = await engine.suki.start();
    const { say, socket, frames, closeCode } = await engine.suki.connect(id);

    await server.crash();
    say(await readPcm(word.path));
    socket.send(AUDIO_END);
    expect([await closeCode, frames.filter(({ is_final }) => is_final)]).toEqual([1013, []]);
    expect(await engine.wordcab.call('GET', 'jobs')).toEqual(unavailable);
    expect([
      (await engine.suki.end(id)).status,
      await processStatus(engine),
      (await fetch(engine.readyUrl)).status,
    ]).toEqual([503, 200, 200]);

    customer.state.status = 204;
    await server.start();
    expect(await wordsOf('kept')).toEqual(['yes']);
    expect((await engine.suki.end(id)).body).toMatchObject({
      status: 'completed',
      final_transcript: expect.stringMatching(/yes/i),
    });
    expect((await engine.wordcab.get('jobs')).results).toHaveLength(1);
    expect(engine.output.stdout + engine.output.stderr).not.toContain('SECRET');
  });
});

test('a chunk opens no store, and a full disk gets a 503 and damages nothing', async () => {
  const { variables } = await sqliteStore();
  // No file may grow past 1 MB, which has room for the upload but not for a store that holds it.
  const engine = await start(variables, ['prlimit', '--fsize=1000000']);
  expect([await processStatus(engine), existsSync(variables.ENGINE_DATA_DIR)]).toEqual([200, false]);
  const before = await engine.wordcab.start(byUrl('before'));
  await customer.accepted('before');
  expect(await engine.wordcab.call('POST', transcribing('never'), fileForm('file', randomBytes(950_000)))).toEqual({
    status: 503,
    body: { error: expect.stringContaining('disk is full') },
  });
  await engine.wordcab.start(transcribing('after'), fileForm('file', clip));
  expect([await wordsOf('after'), await processStatus(engine)]).toEqual([['yes'], 200]);
  expect((await engine.wordcab.get(`transcripts/${before.transcript_id}`)).transcript).toHaveLength(1);
  expect((await engine.wordcab.get('jobs')).results).toHaveLength(2);
});

test('where no data folder can be written, dictations work from memory and jobs are refused', async () => {
  const engine = await start({ ENGINE_DATA_DIR: join(folderWith({ file: '' }), 'file', 'data') });
  const id = await engine.suki.start();
  await engine.suki.dictate(id, await readPcm(word.path));
  expect(plainWords((await engine.suki.end(id)).body.final_transcript)).toEqual(['yes']);
  expect(await engine.wordcab.call('POST', byUrl('never'))).toEqual({
    status: 503,
    body: { error: expect.stringContaining('ENGINE_DATA_DIR') },
  });
});
