import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { join } from 'node:path';
import { SignJWT } from 'jose';
import { silentPcm, silentWav } from '../support/audio.js';
import { shapeOf, shapeOfReply } from '../support/facts.js';
import {
  launchEngine,
  openSocket,
  postForm,
  runCommand,
  serveOnLoopback,
  startEngine,
  temporaryFolder,
  waitFor,
} from '../support/package.js';
import { CORTI_PATH, expectKept, OLD_MODEL, SUKI_SESSIONS_PATH, unpackOldModel, WORD_PATH } from './fixtures.js';

const CLAIM_SETTINGS = { ENGINE_JWT_ISSUER: 'https://issuer.test/', ENGINE_JWT_AUDIENCE: 'listeners' };
const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
const signToken = (claims: object = {}) =>
  new SignJWT({ iss: CLAIM_SETTINGS.ENGINE_JWT_ISSUER, aud: CLAIM_SETTINGS.ENGINE_JWT_AUDIENCE, ...claims })
    .setProtectedHeader({ alg: 'ES256' })
    .setExpirationTime('10m')
    .sign(privateKey);
const bearer = (credential: string) => ({ authorization: `Bearer ${credential}` });

/** Each is shown by its effect, here or where the other parts set it. The workers' timeout is shown by a refusal. */
export function describeSettings() {
  describe('of an engine with low limits', describeLimits);

  test('of an engine that is still fetching its model and keys', async () => {
    const downloads = [];
    const hub = await serveOnLoopback((asked, response) => downloads.push({ asked, response }));
    const keyServer = await serveOnLoopback((_request, response) => response.writeHead(500).end());
    // At this level the log does not name a port, so the engine takes over one that was just in use here.
    const { origin, close } = await serveOnLoopback(() => undefined);
    close();
    const engine = launchEngine({
      ...CLAIM_SETTINGS,
      ENGINE_JWKS_URL: keyServer.origin,
      ENGINE_MODEL: 'example/private',
      ENGINE_MODEL_DIR: temporaryFolder(),
      ENGINE_LOG_LEVEL: 'warn',
      HF_ENDPOINT: hub.origin,
      HF_TOKEN: 'hub-token',
      VERITONE_WEBHOOK_READY: `${origin}/is-ready`,
      VERITONE_WEBHOOK_PROCESS: `${origin}/work`,
    });
    const { asked, response } = await waitFor(() => downloads[0]);
    expect(asked.headers).toMatchObject(bearer('hub-token'));
    expectKept('while loading', {
      ready: await shapeOfReply(await fetch(`${origin}/is-ready`)),
      process: await shapeOfReply(await postForm(`${origin}/work`, {}, bearer(await signToken()))),
      refusal: shapeOf(await engine.waitForLog('access refused')),
      keyServer: shapeOf(await engine.waitForLog('key server failed')),
    });
    response.writeHead(403).end();
    expect((await engine.ended).exitCode).toBe(1);
    expect(engine.logs().map(({ level }) => level)).not.toContain('info');
  });

  test('a missing ENGINE_VAD_MODEL stops the start, after the warning of an open address', async () => {
    const engine = launchEngine({
      ENGINE_VAD_MODEL: join(temporaryFolder(), 'missing.onnx'),
      VERITONE_WEBHOOK_PROCESS: 'http://0.0.0.0:0/process',
    });
    expectKept('an open address', shapeOf(await engine.waitForLog('open to the network')));
    expect(await engine.ended).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('missing.onnx') });
  });

  test('a bad ENGINE_WORKER_TIMEOUT_SECONDS is refused', async () => {
    const ended = await runCommand(['transcribe', WORD_PATH], { ENGINE_WORKER_TIMEOUT_SECONDS: 'never' });
    expect(ended).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('ENGINE_WORKER_TIMEOUT_SECONDS') });
  });
}

function describeLimits() {
  const headers = bearer('the-key');
  let engine;
  beforeAll(async () => {
    engine = await startEngine({
      ...CLAIM_SETTINGS,
      ENGINE_JWT_PUBLIC_KEY: publicKey.export({ type: 'spki', format: 'pem' }) as string,
      ENGINE_API_KEY: 'the-key',
      ENGINE_ALLOWED_ORIGINS: 'https://app.test',
      ENGINE_TRUST_PROXY: 'true',
      ENGINE_ALLOWED_HOSTS: '127.0.0.1',
      ENGINE_MODEL: OLD_MODEL,
      ENGINE_MODEL_DIR: unpackOldModel(),
      HF_ENDPOINT: (await serveOnLoopback((_request, response) => response.writeHead(404).end())).origin,
      ENGINE_MAX_CHUNK_MB: '1',
      ENGINE_MAX_AUDIO_HOURS: '0.0005',
      ENGINE_MAX_FIELD_KB: '1',
      ENGINE_MAX_FIELDS: '4',
      ENGINE_MAX_MESSAGE_KB: '64',
      ENGINE_MAX_QUEUE: '2',
      ENGINE_MAX_STREAMS: '1',
      ENGINE_STALL_SECONDS: '3',
      ENGINE_STREAM_IDLE_SECONDS: '2',
      ENGINE_SUKI_MAX_SESSIONS: '1',
      ENGINE_SUKI_MAX_HOURS: '0.0001',
      ENGINE_SUKI_EXPIRY_SECONDS: '2',
    });
  });
  const sendChunk = (fields) => postForm(`${engine.origin}/process`, fields, headers);
  const listModels = (sent: Record<string, string>) => fetch(`${engine.origin}/v1/models`, { headers: sent });

  test('the key, tokens, origins and proxies', async () => {
    const statusWith = async (claims: object) => (await listModels(bearer(await signToken(claims)))).status;
    const allowed = await listModels({ ...headers, origin: 'https://app.test' });
    expectKept('access', {
      noCredential: await shapeOfReply(await listModels({ 'x-forwarded-for': '192.0.2.7' })),
      otherOrigin: await shapeOfReply(await listModels({ ...headers, origin: 'https://other.test' })),
      allowedOrigin: allowed.headers.get('access-control-allow-origin'),
      sukiHeader: (await listModels({ sdp_suki_token: 'the-key' })).status,
      token: await statusWith({}),
      otherIssuer: await statusWith({ iss: 'other' }),
      otherAudience: await statusWith({ aud: 'other' }),
      client: (await engine.waitForLog('access refused')).client,
    });
  });

  test.each([
    ['ENGINE_MAX_CHUNK_MB', { chunk: silentWav(33) }],
    ['ENGINE_MAX_AUDIO_HOURS', { chunk: silentWav(3) }],
    ['ENGINE_MAX_FIELD_KB', { chunkContext: 'x'.repeat(2000) }],
    ['ENGINE_MAX_FIELDS', Object.fromEntries([...'abcdef'].map((name) => [name, name]))],
    ['ENGINE_ALLOWED_HOSTS', undefined],
  ])('%s', async (name, fields) => {
    const reply = await sendChunk(fields ?? { cacheURI: `${engine.origin.replace('127.0.0.1', 'localhost')}/ready` });
    const reason = (await reply.text()).trim();
    expect(reason).toContain(name);
    expectKept(name, { status: reply.status, code: (await engine.waitForLog('chunk', { reason })).code });
  });

  test('ENGINE_STALL_SECONDS and ENGINE_MAX_QUEUE', async () => {
    const waitForDepth = (depth: number) =>
      waitFor(async () =>
        (await (await fetch(`${engine.origin}/metrics`, { headers })).text()).includes(`queue_depth ${depth}\n`),
      );
    const { origin } = await serveOnLoopback(() => undefined);
    await waitForDepth(0);
    const download = sendChunk({ cacheURI: origin });
    const upload = request(`${engine.origin}/process`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'multipart/form-data; boundary=edge' },
    });
    const uploadReply = once(upload, 'response');
    upload.on('error', () => undefined).write('--edge\r\n');
    await waitForDepth(2);
    const refused = await shapeOfReply(await sendChunk({}));
    const statuses = { download: (await download).status, upload: (await uploadReply)[0].statusCode };
    upload.destroy();
    for (const code of ['url_timeout', 'upload_stalled']) {
      // The default is 30 s.
      expect((await engine.waitForLog('chunk', { code })).tookMs).toBeLessThan(29_000);
    }
    expectKept('a full queue', { refused, statuses, log: shapeOf(await engine.waitForLog('chunk', { code: 'busy' })) });
  });

  test('ENGINE_MAX_STREAMS, ENGINE_STREAM_IDLE_SECONDS and ENGINE_MAX_MESSAGE_KB', async () => {
    const open = () => openSocket(`${engine.origin}${CORTI_PATH}?token=Bearer%20the-key`);
    const [idle, surplus, large] = [await open(), await open(), await open()];
    const config = { type: 'config', configuration: { primaryLanguage: 'en' } };
    idle.send(config);
    await waitFor(() => idle.messages[0]);
    surplus.send(config);
    large.send(silentPcm(3));
    const errorOf = async (socket) => (await socket.closed).messages.find(({ type }) => type === 'error').error;
    const [busy, timedOut] = await Promise.all([surplus, idle].map(errorOf));
    expectKept('stream limits', {
      surplus: { id: busy.id, status: busy.status },
      idle: { id: timedOut.id, status: timedOut.status },
      large: (await large.closed).closeCode,
      log: shapeOf(await engine.waitForLog('stream')),
    });
  });

  test("Suki's sessions, hours and expiry", async () => {
    const create = () => fetch(`${engine.origin}${SUKI_SESSIONS_PATH}/create`, { method: 'POST', headers });
    const { transcription_session_id } = await (await create()).json();
    const socket = await openSocket(`${engine.origin}/ws/transcribe`, {
      headers: { ...headers, transcription_session_id },
    });
    const surplus = await shapeOfReply(await create());
    const second = { type: 'AUDIO', audioData: silentPcm(1).toString('base64') };
    socket.send(second, second);
    const { closeCode, messages } = await socket.closed;
    expectKept("Suki's limits", { surplus, closeCode, tooLong: shapeOf(messages.at(-1)) });
    await waitFor(async () => (await create()).status === 201);
  });
}
