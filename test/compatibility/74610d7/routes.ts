import { silentPcm } from '../support/audio.js';
import { setOf, shapeOf, shapeOfReply, shapesByKind } from '../support/facts.js';
import { runCommand, serveOnLoopback, startEngine, temporaryFolder, waitFor } from '../support/package.js';
import {
  callerOf,
  clientOf,
  exchange,
  formWith,
  PARTNER_KEY,
  partnerToken,
  providerOf,
  requestClientToken,
  SECRET_HASH,
  ssoLinkOf,
  writeAccessFile,
} from './callers.js';
import { expectKept } from './facts.js';
import {
  AMBIENT,
  ambientAudio,
  convert,
  ENCOUNTER,
  FACTS_CONFIGURATION,
  startReceiver,
  streamPathOf,
  WORD,
} from './fixtures.js';

const MEDICATION = convert('consultation.opus', '-ss 18 -t 3.7 -f s16le');
const MEDICATION_FILE = convert('consultation.opus', '-ss 18 -t 3.7 -f flac');

let engine, receiver, variables, addedSecret, app;

/** Checks the shape of a reply under the route's name, in which ids are `{id}`, and gives its body. */
async function kept(caller, method: string, path: string, body?: object | string) {
  const reply = await caller.send(method, path, body);
  const name = `${method} ${path.replace(/[\w-]*[\da-f]{12}\b/g, '{id}').replace(receiver.origin, '')} ${reply.status}`;
  expectKept(name, await shapeOfReply(reply.clone()));
  return reply.json().catch(() => undefined);
}

/** All on one engine, in order: the metrics and logs at the end are those of the calls before. */
export function describeRoutes() {
  beforeAll(async () => {
    receiver = await startReceiver(204);
    const { origin: provider } = await serveOnLoopback((_request, response) => response.writeHead(500).end());
    const trust = { audience: 'engine', publicKey: PARTNER_KEY };
    variables = {
      ...receiver.variables,
      ENGINE_DATA_DIR: temporaryFolder(),
      // With `writeAccessFile`'s own entries, these hold every field.
      ENGINE_ACCESS_FILE: writeAccessFile({
        partners: [
          { id: 'direct', issuer: 'https://direct.test', ...trust, claim: 'sub', uses: ['bearer'] },
          { id: 'shared', issuer: 'https://shared.test', ...trust, sharedToken: true },
          { id: 'remote', issuer: 'https://remote.test', audience: 'engine', jwksUrl: provider },
        ],
        clients: [{ id: 'confined', secretHash: SECRET_HASH, scopes: ['transcribe', 'streams'] }],
        logins: [
          {
            id: 'staff',
            name: 'Staff',
            type: 'openid',
            issuer: provider,
            clientId: 'a',
            clientSecret: 'b',
            claim: 'email',
            allow: ['*@example.com'],
          },
          { id: 'veritone', type: 'veritone', url: provider, clientId: 'a', clientSecret: 'b' },
        ],
      }),
    };
    addedSecret = (await runCommand(['access', 'add-client', 'added'], variables)).stdout.trim();
    engine = await startEngine(variables);
  });
  beforeEach(async () => (app = await clientOf(engine.origin)));

  test('sign-in', signIn);
  test("Wordcab's API", useWordcab);
  test("Corti's interactions", useCorti);
  test("Suki's ambient sessions", useSuki);

  // An unknown key would be ignored, so a refusal shows that the option is read.
  test.each(
    `quality track speakerCount numSpeakers minSpeakers maxSpeakers classifyAudio sentimentAnalysis clarityScores
     summarise summarize summaryLength`.split(/\s+/),
  )('the option %s is read', async (name) => {
    const form = formWith('chunk', WORD);
    form.append('payload', JSON.stringify({ [name]: { not: 'a value' } }));
    const reply = await app.send('POST', '/process', form);
    expect([reply.status, await reply.text()]).toEqual([400, expect.stringContaining('option')]);
  });

  test("a chunk's analyses", async () => {
    const form = formWith('chunk', MEDICATION_FILE);
    form.append(
      'payload',
      '{"classifyAudio": true, "sentimentAnalysis": true, "clarityScores": true, "summarise": true}',
    );
    await kept(app, 'POST', '/process', form);
  });

  test('openapi.json has every operation, with its parameters and fields', async () => {
    const { paths } = await app.get('/openapi.json');
    const operations = Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, { operationId, parameters = [], requestBody }]) => {
        const fields = Object.values(requestBody?.content ?? {}).flatMap(({ schema }) =>
          Object.keys(schema?.properties ?? {}),
        );
        return [`${method} ${path}`, { operationId, takes: setOf([...parameters.map(({ name }) => name), ...fields]) }];
      }),
    );
    expectKept('operations', Object.fromEntries(operations));
  });

  test('metrics and logs', async () => {
    const page = await app.get('/metrics');
    expectKept('metrics', {
      types: Object.fromEntries(
        [...page.matchAll(/^# TYPE (chunkscribe\S+) (\S+)$/gm)].map(([, name, type]) => [name, type]),
      ),
      jobs: setOf(page.match(/^chunkscribe_stored\S+/gm)),
    });
    const promised = engine.logs().filter(({ msg }) => msg === 'job' || msg === 'audit');
    expectKept(
      'log',
      shapesByKind(promised, ({ msg, action, outcome }) => `${msg}, ${action ?? outcome}`),
    );
  });

  test('access rotate-key', async () => {
    const keyCount = async () => (await app.get('/api/auth/.well-known/jwks-pub.json')).keys.length;
    expect(await keyCount()).toBe(1);
    expect((await runCommand(['access', 'rotate-key'], variables)).exitCode).toBe(0);
    await waitFor(async () => (await keyCount()) === 2);
  });
}

async function signIn() {
  const { origin } = engine;
  const statusOf = async (caller) => (await caller.send('GET', '/api/v1/jobs')).status;
  const login = await callerOf(origin).send('GET', '/auth/login/veritone');
  const link = new URL(await ssoLinkOf(origin, 'once'));
  expectKept('sign-in', {
    unregistered: await shapeOfReply(await exchange(origin, 'login')),
    register: await shapeOfReply(await exchange(origin, 'register')),
    registerAgain: await shapeOfReply(await exchange(origin, 'register')),
    login: await shapeOfReply(await exchange(origin, 'login')),
    shared: (await exchange(origin, 'register', 'shared', { provider_id: 'one' })).status,
    keysAway: (await exchange(origin, 'login', 'remote')).status,
    token: await shapeOfReply(await requestClientToken(origin)),
    wrongSecret: await shapeOfReply(await requestClientToken(origin, { client_secret: 'wrong' })),
    nobody: await statusOf(callerOf(origin)),
    bearer: await statusOf(callerOf(origin, await partnerToken('direct'))),
    confined: await statusOf(await clientOf(origin, { client_id: 'confined' })),
    added: await statusOf(await clientOf(origin, { client_id: 'added', client_secret: addedSecret })),
    consoleLogin: [login.status, new URL(login.headers.get('location')).searchParams.get('redirect_uri')],
    sso: link.origin + link.pathname,
  });
}

async function useWordcab() {
  const api = (method: string, path: string, body?: object) => kept(app, method, `/api/v1/${path}`, body);
  const tasks = 'classify_audio,sentiment_analysis,clarity_scores';
  const form = () => formWith('file', MEDICATION_FILE);
  const query = `source_lang=en&redact_audio=true&sensitive_data_types=card&tags=a&webhook=${receiver.origin}`;
  const jobs = [
    await api('POST', `transcribe?${query}`, form()),
    await api('POST', `classify?source_lang=en&tasks=${tasks}`, form()),
    await api('POST', 'summarize?summary_lens=1', {
      transcript: ['[00:00:01 --> 00:00:03] Ann: The order came late.'],
    }),
    await api('POST', 'transcribe', formWith('file', 'This is no audio.')),
  ];
  const stages = { transcribe: { url: receiver.origin, source_lang: 'en' }, classify: { tasks }, summarize: {} };
  const pipeline = await api('POST', 'pipeline', { pipeline: stages, webhook: receiver.origin });
  const ended = ({ job_name }) =>
    waitFor(() => app.get(`/api/v1/jobs/${job_name}`).then((job) => job.time_completed && job));
  const states = await Promise.all(jobs.map(ended));
  expectKept("Wordcab's outcomes", {
    statuses: states.map(({ job_status }) => job_status),
    jobs: shapeOf(states),
    webhook: shapeOf((await receiver.callAbout(jobs[0].job_name)).body),
    pipelineWebhook: shapeOf((await receiver.callAbout(pipeline.transcribe.job_name)).body),
  });

  const transcript = `transcripts/${jobs[0].transcript_id}`;
  const results = [`classifications/${jobs[1].classification_id}`, `summaries/${jobs[2].summary_id}`, transcript];
  const lists = ['jobs', 'transcripts', 'summaries', 'classifications'];
  await Promise.all([...results, `${transcript}?as_srt=true`, ...lists].map((path) => api('GET', path)));
  await api('PATCH', transcript, { speaker_map: { A: 'Ann' } });
  await api('DELETE', `jobs/${jobs[0].job_name}`);
  await api('GET', transcript);
}

async function useCorti() {
  const call = (method: string, path: string, body?: object) => kept(app, method, path, body);
  const { interactionId: id } = await call('POST', '/v2/interactions', {
    encounter: ENCOUNTER,
    patient: { identifier: 'p-1' },
  });
  const path = `/v2/interactions/${id}`;
  const socket = await app.open(streamPathOf(id));
  socket.send(FACTS_CONFIGURATION, MEDICATION_FILE, { type: 'flush' }, { type: 'end' });
  const { closeCode, messages } = await socket.closed;
  expectKept("Corti's stream", { closeCode, messages: shapesByKind(messages) });

  const { recordingId } = await call('POST', `${path}/recordings`, WORD);
  const transcript = await app.post(`${path}/transcripts`, { recordingId, primaryLanguage: 'en', async: true });
  const parts = [`/transcripts/${transcript.id}`, `/recordings/${recordingId}`];
  await waitFor(async () => (await app.get(`${path}${parts[0]}/status`)).status === 'completed');
  const { facts } = await call('POST', `${path}/facts`, { facts: [{ text: 'Penicillin', group: 'allergies' }] });
  await call('PATCH', `${path}/facts/${facts[0].id}`, { isDiscarded: true });
  await call('PATCH', `${path}/facts`, { facts: [{ factId: facts[0].id, text: 'Latex' }] });
  await call('PATCH', path, { encounter: { status: 'completed' } });
  await call('POST', `${path}/note`);
  await call('POST', '/v2/tools/extract-facts', {
    context: [{ type: 'text', text: 'Patient: I take aspirin every day.' }],
    outputLanguage: 'en',
  });
  for (const part of ['', '/recordings', '/transcripts?full=true', '/facts', ...parts]) await call('GET', path + part);
  for (const list of ['interactions', 'factgroups']) await call('GET', `/v2/${list}`);
  for (const part of [...parts, '']) await call('DELETE', path + part);
  await call('GET', path);
}

async function useSuki() {
  const ada = await providerOf(engine.origin);
  const { ambient_session_id: id } = await kept(ada, 'POST', `${AMBIENT}/create`, {
    encounter_id: 'visit',
    multilingual: false,
  });
  const path = `${AMBIENT}/${id}`;
  await kept(ada, 'POST', `${path}/context`, { sections: [{ loinc: '10160-0' }] });
  await kept(ada, 'PATCH', `${path}/context`, { diagnoses: { values: [{ codes: [{ code: 'R51', type: 'ICD10' }] }] } });
  await kept(ada, 'GET', `${path}/content`);
  const socket = await ada.open('/ws/stream', { ambient_session_id: id });
  socket.send(...[MEDICATION, ...Array(3).fill(silentPcm(20)), 'EOF'].map(ambientAudio));
  const { closeCode } = await socket.closed;
  await kept(ada, 'POST', `${path}/end`);
  const { body } = await receiver.callAbout(id);
  expectKept("Suki's outcome", { closeCode, webhook: shapeOf(body) });
  for (const [{ href }] of Object.values(body._links)) await kept(ada, 'GET', href);
}
