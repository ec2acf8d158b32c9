import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { WebSocket } from 'ws';
import { ambientClient } from '../../support/ambient.js';
import { cortiClient, newInteraction } from '../../support/corti.js';
import { type Engine, startEngine, waitFor } from '../../support/engine.js';
import { FIXTURES } from '../../support/media.js';
import { accessFileOf, clientEntry, makePartner, signInClient } from '../../support/sign-in.js';
import { sukiClient } from '../../support/suki.js';
import { startCustomer, wordcabClient } from '../../support/wordcab.js';

/** Whoever adds a route that needs no credential must add it here. */
const OPEN = [
  'get /ready',
  'get /',
  'get /index.html',
  'get /console/assets/{file}',
  'get /api/v1/redacted-audio',
  'post /api/v1/auth/register',
  'post /api/v1/auth/login',
  'get /api/auth/.well-known/jwks-pub.json',
  'post /realms/{tenant}/protocol/openid-connect/token',
  'get /auth/logins',
  'get /sso/verify',
  'get /api/auth/sso/callback',
];
/** The parameters that name nothing of anyone's. */
const UNOWNED = { model: 'tiny', file: 'none', tenant: 'clinic' };
/** What a route needs before it looks at its ids. */
const BODIES = {
  createTranscript: { recordingId: '', primaryLanguage: 'en' },
  addFacts: { facts: [] },
  updateFacts: { facts: [] },
  setInteractionRoles: { roles: [] },
  setAmbientRoles: { roles: [] },
};

const [north, south] = [makePartner('north', { claim: 'sub' }), makePartner('south', { claim: 'sub' })];
const customer = await startCustomer();
let engine: Engine;
let client: ReturnType<typeof signInClient>;
let tokens: Record<string, string>;
let ids: Record<string, string>;
let routes;

beforeAll(async () => {
  const file = { publicUrl: 'http://127.0.0.1', partners: [north.entry, south.entry], clients: [clientEntry('app')] };
  engine = await startEngine({ ENGINE_ACCESS_FILE: accessFileOf(file) });
  client = signInClient(engine.processUrl);
  tokens = {
    owner: await client.sukiToken(north),
    other: await client.sukiToken(south),
    transcribe: await client.clientToken('app', 'openid transcribe'),
    streams: await client.clientToken('app', 'openid streams'),
  };
  tokens.secret = (await client.as(tokens.owner, '/v1/realtime/client_secrets', { method: 'POST' })).body.value;
  const [wordcab, corti] = [wordcabClient(engine, tokens.owner), cortiClient(engine, tokens.owner)];
  const pipeline = {
    transcribe: { url: customer.urlOf(FIXTURES.word.path) },
    classify: { tasks: 'classify_audio' },
    summarize: {},
  };
  const { transcribe, classify, summarize } = await wordcab.start('pipeline', { pipeline });
  await wordcab.ended(transcribe);
  const id = await newInteraction(corti);
  const { recordingId } = await corti.recordings.upload(readFileSync(FIXTURES.word.path), id);
  ids = {
    ...transcribe,
    ...classify,
    ...summarize,
    id,
    recordingId,
    transcriptId: (await corti.transcripts.create(id, { recordingId, primaryLanguage: 'en' })).id,
    factId: (await corti.facts.create(id, { facts: [{ text: 'Latex', group: 'allergies' }] })).facts[0].id,
    transcription_session_id: await sukiClient(engine.processUrl, tokens.owner).start(),
    ambient_session_id: await ambientClient(engine, tokens.owner).start({ encounter_id: 'visit-of-north' }),
    encounter_id: 'visit-of-north',
  };
  const { paths } = (await client.as(tokens.owner, '/openapi.json')).body;
  routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, { security, operationId }]) => ({
      name: `${method} ${path}`,
      isOpen: security?.length === 0,
      isOwned: (path.match(/(?<=\{)\w+/g) ?? []).some((name) => !(name in UNOWNED)),
      call(token?: string) {
        const filled = path.replace(
          /\{(\w+)\}/g,
          (_, name) => ids[name] ?? UNOWNED[name] ?? expect(name).toBe('a parameter that this test knows'),
        );
        const init = {
          method: method.toUpperCase(),
          body: method === 'get' ? undefined : JSON.stringify(BODIES[operationId] ?? { speaker_map: {} }),
        };
        return token ? client.as(token, filled, init) : client.call(filled, init);
      },
    })),
  );
});
afterAll(() => Promise.all([engine.stop(), customer.close()]));

async function expectEach(chosen, token: string | undefined, status: number) {
  expect(chosen.length).toBeGreaterThan(10);
  const answers = [];
  for (const route of chosen) answers.push([route.name, (await route.call(token)).status]);
  expect(answers.filter(([, answer]) => answer !== status)).toEqual([]);
}

test('all but the listed routes refuse a caller with no credential, or with a confined token', async () => {
  expect(
    routes
      .filter(({ isOpen }) => isOpen)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(OPEN.toSorted());
  const closed = routes.filter(({ isOpen }) => !isOpen);
  await expectEach(closed, undefined, 401);
  await expectEach(closed, tokens.transcribe, 403);
  await expectEach(closed, tokens.streams, 403);
  await expectEach(closed, tokens.secret, 401);
  await expectEach(closed, tokens.secret.slice('ek_'.length), 401);
});

test('every socket refuses those too, and ids of another owner', async () => {
  const sockets = {
    '/audio-bridge/v2/transcribe': { none: 401, transcribe: 101, streams: 403, other: 101, owner: 101 },
    [`/audio-bridge/v2/interactions/${ids.id}/streams`]: {
      none: 401,
      transcribe: 403,
      streams: 404,
      other: 404,
      owner: 101,
    },
    '/ws/transcribe': { none: 401, transcribe: 403, streams: 403, other: 404, owner: 101 },
    '/ws/stream': { none: 401, transcribe: 403, streams: 403, other: 404, owner: 101 },
    '/v1/realtime': { none: 401, transcribe: 403, streams: 403, other: 101, owner: 101, secret: 101 },
  };
  // OpenAPI does not list sockets, so the source is asked how many there are.
  const sources = readdirSync('engine', { recursive: true }).filter((file) => file.endsWith('.ts'));
  expect(
    sources.flatMap((file) => readFileSync(`engine/${file}`, 'utf8').match(/\): Acceptance \{/g) ?? []),
  ).toHaveLength(Object.keys(sockets).length);

  const { transcription_session_id, ambient_session_id } = ids;
  for (const [path, listed] of Object.entries(sockets)) {
    const expected = { secret: 401, ...listed };
    const statuses = {};
    for (const who of Object.keys(expected)) {
      const headers = {
        transcription_session_id,
        ambient_session_id,
        ...(tokens[who] && { authorization: `Bearer ${tokens[who]}` }),
      };
      const socket = new WebSocket(new URL(path, engine.processUrl), { headers });
      statuses[who] = await once(socket, 'open').then(
        () => (socket.close(), 101),
        ({ message }) => Number(message.slice(-3)),
      );
    }
    expect([path, statuses]).toEqual([path, expected]);
  }
});

test("another partner's user with the same sub finds nothing by id or in a list, and the owner still does", async () => {
  const owned = routes.filter(({ isOwned }) => isOwned);
  const isWordcab = ({ name }) => /v1\/(?:jobs|transcripts|summaries|classifications)/.test(name);
  await expectEach(
    owned.filter((route) => !isWordcab(route)),
    tokens.other,
    404,
  );
  // Wordcab's own answer to an unknown id is 400.
  for (const route of owned.filter(isWordcab)) {
    const { status, body } = await route.call(tokens.other);
    expect([status, JSON.stringify(body)]).toEqual([400, expect.stringMatching(/No \w+ has/)]);
  }
  for (const route of routes.filter(
    ({ name, isOpen, isOwned }) => name.startsWith('get') && !isOpen && !isOwned && !name.includes('relay'),
  )) {
    const reply = JSON.stringify((await route.call(tokens.other)).body);
    expect(
      ['id', 'job_name', 'transcript_id', 'summary_id', 'classification_id'].filter((name) =>
        reply.includes(ids[name]),
      ),
    ).toEqual([]);
  }
  await ambientClient(engine, tokens.owner).end(ids.ambient_session_id);
  await expectEach(
    routes.filter(({ name, isOwned }) => isOwned && name.startsWith('get')),
    tokens.owner,
    200,
  );
});

test('sign-ins, reads and deletions leave audit lines, without content or tokens', async () => {
  await cortiClient(engine, tokens.owner).interactions.delete(ids.id);
  const who = 'user:["https://north.test","sub","member"]';
  await waitFor(() => engine.logs('audit').some(({ action, status }) => action === 'delete' && status === 204));
  expect(engine.logs('audit')).toEqual(
    expect.arrayContaining(
      [
        { action: 'sign-in', via: 'partner:north', who, status: 200, client: '127.0.0.1' },
        { action: 'read', path: '/v2/interactions/:id/facts', ids: { id: ids.id }, who, status: 200 },
        { action: 'delete', path: '/v2/interactions/:id', who: who.replace('north', 'south'), status: 404 },
        { action: 'delete', path: '/v2/interactions/:id', ids: { id: ids.id }, who, status: 204 },
      ].map((line) => expect.objectContaining(line)),
    ),
  );
  expect(engine.output.stdout).not.toMatch(/Latex|eyJ|SECRET/);
});
