// Has the release itself fill a store, and kills it in the middle of its work. ../README.md says how to run this.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync } from 'node:zlib';
import { findPostgres, query } from '../../../bench/postgres.js';
import { processTree } from '../../../bench/process-tree.js';
import { silentPcm } from '../support/audio.js';
import { requireRelease } from '../support/facts.js';
import { startEngine, waitFor } from '../support/package.js';
import { clientOf, exchange, formWith, providerOf, ssoLinkOf, writeAccessFile } from './callers.js';
import {
  AMBIENT,
  ambientAudio,
  convert,
  dictatedAudio,
  DICTATIONS,
  ENCOUNTER,
  FACTS_CONFIGURATION,
  FOLDER,
  startReceiver,
  streamPathOf,
  WORD,
} from './fixtures.js';

/** The release stores a socket's audio every second. */
const SAVING_MS = 3000;

/** With the low bits cleared, so that the fixture is smaller. */
const pcmOf = (name: string, cut = '-ss 0') =>
  Buffer.from(convert(name, `${cut} -f s16le`).map((byte, at) => (at % 2 ? byte : byte & 0x80)));

export async function makeStore(kind: string, variables: Record<string, string>) {
  requireRelease(FOLDER);
  const receiver = await startReceiver(503);
  const engine = await startEngine({ ...variables, ...receiver.variables, ENGINE_ACCESS_FILE: writeAccessFile() });
  const { origin } = engine;
  await exchange(origin, 'register');
  expect(await ssoLinkOf(origin, 'used')).toContain('callback');
  const [app, ada] = [await clientOf(origin), await providerOf(origin)];
  const [word, medication] = [pcmOf('word.flac'), pcmOf('consultation.opus', '-ss 18 -t 3.7')];

  const ended = ({ job_name }) => waitFor(async () => (await app.get(`/api/v1/jobs/${job_name}`)).time_completed);
  const upload = (query: string, media = WORD, headers = {}) =>
    app.post(`/api/v1/transcribe?source_lang=en&${query}`, formWith('file', media), headers);
  const pipeline = () =>
    app.post('/api/v1/pipeline', {
      pipeline: {
        transcribe: { url: receiver.origin, source_lang: 'en' },
        classify: { tasks: 'clarity_scores' },
        summarize: {},
      },
      webhook: `${receiver.origin}/pipeline`,
    });
  async function newInteraction() {
    const patient = { identifier: 'p-1', name: 'Zoë' };
    const { interactionId: id } = await app.post('/v2/interactions', { encounter: ENCOUNTER, patient });
    return { id, path: `/v2/interactions/${id}` };
  }
  async function transcribeUpload() {
    const { path } = await newInteraction();
    const { recordingId } = await app.post(`${path}/recordings`, WORD);
    const { id } = await app.post(`${path}/transcripts`, { recordingId, primaryLanguage: 'en' });
    return { path, recording: `${path}/recordings/${recordingId}`, transcript: `${path}/transcripts/${id}` };
  }
  async function newSession(...audio: Buffer[]) {
    const { ambient_session_id: id } = await ada.post(`${AMBIENT}/create`, { multilingual: false });
    await ada.post(`${AMBIENT}/${id}/context`, { sections: [{ loinc: '10160-0' }] });
    const socket = await ada.open('/ws/stream', { ambient_session_id: id });
    socket.send(...audio.map(ambientAudio));
    return { id, socket };
  }
  /** Over a minute long, so that it gets a note. */
  async function endedSession() {
    const { id, socket } = await newSession(medication, silentPcm(20), silentPcm(20), silentPcm(20));
    socket.send(ambientAudio('EOF'));
    await socket.closed;
    await ada.post(`${AMBIENT}/${id}/end`);
    return id;
  }
  async function newDictation() {
    const { transcription_session_id: id } = await ada.post(`${DICTATIONS}/create`, {});
    const socket = await ada.open('/ws/transcribe', { transcription_session_id: id });
    socket.send(dictatedAudio(word), { type: 'EVENT', event: 'AUDIO_END' });
    await socket.closed;
    return id;
  }

  const headers = { 'x-wordcab-metadata-case-id': '12', 'x-wordcab-webhook-call-token': 'x' };
  const redacted = await upload(
    `redact_audio=true&sensitive_data_types=card&tags=a,b&webhook=${receiver.origin}/job`,
    WORD,
    headers,
  );
  const [failed, stages] = [await upload('display_name=Broken', Buffer.from('This is no audio.')), await pipeline()];
  for (const job of [redacted, failed, stages.transcribe]) await ended(job);
  await app.call('PATCH', `/api/v1/transcripts/${redacted.transcript_id}`, { speaker_map: { A: 'Ann' } });
  const [doneUpload, doneSession, dictation] = [await transcribeUpload(), await endedSession(), await newDictation()];
  await app.post(`${doneUpload.path}/facts`, { facts: [{ text: 'Penicillin', group: 'allergies' }] });
  const pending = [];
  for (const id of [redacted.job_name, stages.transcribe.job_name, doneSession]) {
    const { path, headers, raw } = await receiver.callAbout(id);
    pending.push({ id, path, raw, headers: { 'webhook-id': headers['webhook-id'], call_token: headers.call_token } });
  }

  // At a constant rate, so that a place in the bytes is a time.
  const talk = convert(
    'consultation.opus',
    '-t 30 -c:a libopus -b:a 20k -vbr off -cluster_time_limit 500 -live 1 -f webm',
  );
  const talkBetween = (...seconds: number[]) =>
    talk.subarray(...seconds.map((each) => Math.round((talk.length * each) / 30)));
  const streamed = await newInteraction();
  const stream = await app.open(streamPathOf(streamed.id));
  stream.send(FACTS_CONFIGURATION);
  await waitFor(() => stream.messages.length);
  stream.send(talkBetween(0, 15), { type: 'flush' });
  await waitFor(() => stream.messages.some(({ type }) => type === 'flushed'));
  const facts = await waitFor(() => app.get(`${streamed.path}/facts`).then(({ facts }) => facts.length && facts));
  const editedFact = await app.call('PATCH', `${streamed.path}/facts/${facts[0].id}`, {
    text: 'Headache for three days',
  });
  const open = await newSession(word, silentPcm(3));
  await waitFor(async () => (await ada.get(`${AMBIENT}/${open.id}/transcript`)).final_transcript.length);

  const lastingJob = () => upload(`webhook=${receiver.origin}/job`);
  const strandedJob = kind === 'postgres' ? await strand(variables.ENGINE_DATABASE_URL, lastingJob) : undefined;

  // From here on nothing is transcribed, so all that follows is caught unfinished.
  const workers = processTree(engine.child.pid).filter((pid) => pid !== engine.child.pid && isNode(pid));
  for (const pid of workers) process.kill(pid, 'SIGSTOP');
  const waitingUpload = await transcribeUpload();
  const jobs = [
    await lastingJob(),
    (await pipeline()).transcribe,
    await upload('vocab=Yes&redact_audio=true&sensitive_data_types=card'),
  ];
  const closingSession = await endedSession();
  await (await ada.open('/ws/stream', { ambient_session_id: open.id })).send(ambientAudio(word));
  stream.send(talkBetween(15, 22.5));
  await sleep(SAVING_MS);

  const read = async (caller, paths: string[]) =>
    Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await caller.get(path)])));
  const replies = {
    app: await read(app, [
      ...[redacted, failed, stages.transcribe].map(({ job_name }) => `/api/v1/jobs/${job_name}`),
      ...[redacted, stages.transcribe].map(({ transcript_id }) => `/api/v1/transcripts/${transcript_id}`),
      `/api/v1/transcripts/${redacted.transcript_id}?as_vtt=true`,
      `/api/v1/summaries/${stages.summarize.summary_id}`,
      `/api/v1/classifications/${stages.classify.classification_id}`,
      ...['', '/recordings', '/transcripts', '/facts'].map((part) => doneUpload.path + part),
      doneUpload.transcript,
      '/api/auth/.well-known/jwks-pub.json',
    ]),
    ada: await read(
      ada,
      ['status', 'transcript', 'content'].map((part) => `${AMBIENT}/${doneSession}/${part}`),
    ),
  };
  const states = await Promise.all(
    jobs.map(async ({ job_name }) => (await app.get(`/api/v1/jobs/${job_name}`)).job_status),
  );
  expect(states).toEqual(['Transcribing', 'Transcribing', 'ItemQueued']);
  expect(await app.get(`${waitingUpload.transcript}/status`)).toEqual({ status: 'processing' });
  expect(await ada.get(`${AMBIENT}/${closingSession}/status`)).toMatchObject({ status: 'running' });
  expect(JSON.stringify(await app.get(`${streamed.path}/transcripts?full=true`))).toMatch(/^(?!.*aspirin).*headache/);

  for (const pid of [engine.child.pid, ...workers]) process.kill(pid, 'SIGKILL');
  await engine.ended;
  const known = {
    killedAtMs: Date.now(),
    host: new URL(origin).host,
    receiver: receiver.origin,
    replies,
    pending,
    jobs,
    strandedJob,
    doneUpload,
    waitingUpload,
    stream: { ...streamed, editedFact, unsent: talkBetween(22.5).toString('base64') },
    openSession: open.id,
    closingSession,
    dictation,
  };
  writeFileSync(join(FOLDER, `stores/${kind}.json`), JSON.stringify(known));
  writeFileSync(join(FOLDER, `stores/${kind}.br`), brotliCompressSync(dumpOf(variables)));
}

/** The release gives up on a fetch after 20 s, and commits it all the same. Its message then stays `active` for ever. */
async function strand(url: string, addJob: () => Promise<object>) {
  await query(
    url,
    `create function stall() returns trigger language plpgsql as $$ begin perform pg_sleep(23); return new; end $$;
     create trigger stall before update on chunkscribe_queues.job for each row when (new.name = 'jobs') execute function stall()`,
  );
  const job = await addJob();
  await waitFor(async () => (await query(url, "select from chunkscribe_queues.job where state = 'active'")).length);
  await query(url, 'drop function stall cascade');
  return job;
}

const isNode = (pid: number) =>
  execFileSync('ps', ['-o', 'args=', '-p', String(pid)], { encoding: 'utf8' }).startsWith(process.execPath);

/** SQLite's folder as the kill left it, or all of PostgreSQL's schemas as SQL. */
function dumpOf({ ENGINE_DATA_DIR, ENGINE_DATABASE_URL }: Record<string, string>) {
  const options = { maxBuffer: Infinity };
  if (!ENGINE_DATABASE_URL) return execFileSync('tar', ['-cf', '-', '-C', ENGINE_DATA_DIR, '.'], options);
  const sql = execFileSync(join(findPostgres(), 'pg_dump'), ['--inserts', '--no-owner', ENGINE_DATABASE_URL], options);
  // Those lines are commands for psql.
  return String(sql).replace(/^\\(un)?restrict .*$/gm, '');
}
