import { generateKeyPairSync } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { SignJWT } from 'jose';
import { ambientClient } from '../../support/ambient.js';
import { cortiClient } from '../../support/corti.js';
import { startEngine, type Engine } from '../../support/engine.js';
import { FIXTURES, plainWords } from '../../support/media.js';
import { AUDIO_END, readPcm, sukiClient } from '../../support/suki.js';

const EXPIRY_MS = 1500;
const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
let engine: Engine;
let word: Buffer;

function tokenOf(sub: string) {
  const claims = new SignJWT({ sub, iss: 'clinic', aud: 'dictation', jti: String(performance.now()) });
  return claims.setProtectedHeader({ alg: 'RS256' }).setExpirationTime('1h').sign(privateKey);
}
const clientOf = async (sub: string) => sukiClient(engine.processUrl, await tokenOf(sub));

beforeAll(async () => {
  word = await readPcm(FIXTURES.word.path);
  engine = await startEngine({
    ENGINE_JWT_PUBLIC_KEY: String(publicKey.export({ type: 'spki', format: 'pem' })),
    ENGINE_JWT_ISSUER: 'clinic',
    ENGINE_JWT_AUDIENCE: 'dictation',
    ENGINE_STREAM_IDLE_SECONDS: '3',
    ENGINE_MAX_STREAMS: '2',
    ENGINE_SUKI_MAX_SESSIONS: '3',
    ENGINE_SUKI_MAX_HOURS: '0.001',
    ENGINE_SUKI_EXPIRY_SECONDS: String(EXPIRY_MS / 1000),
  });
});
afterAll(() => engine.stop());

test("a session is its subject's, under any of their tokens, and looks like none to another", async () => {
  const [owner, ownerLater, other] = await Promise.all(['a', 'a', 'b'].map(clientOf));
  const unknown = await other.end('visit');
  const id = await owner.start({ transcription_session_id: 'visit' });
  expect([unknown.status, await other.end(id)]).toEqual([404, unknown]);
  await expect(other.connect(id)).rejects.toEqual(unknown);
  expect((await sukiClient(engine.processUrl).end(id)).status).toBe(401);

  await other.start({ transcription_session_id: id });
  expect((await other.end(id)).body.final_transcript).toBe('');
  await ownerLater.dictate(id, word, 'subprotocol');
  expect(plainWords((await owner.end(id)).body.final_transcript)).toEqual(['yes']);
});

test('a lone caller can have every session, another still gets its share, and an ended one makes room', async () => {
  const [suki, other] = await Promise.all(['a', 'b'].map(clientOf));
  const ids = [await suki.start(), await suki.start(), await suki.start()];
  const full = { status: 503, body: { message: expect.stringContaining('its limit of 3') } };
  expect(await suki.create()).toMatchObject(full);
  const others = [await other.start(), await other.start()];
  expect(await other.create()).toMatchObject(full);
  for (const id of others) await other.end(id);
  await suki.end(ids[0]);
  ids[0] = await suki.start();
  expect((await other.end(others[0])).status).toBe(200);
  for (const id of ids) await suki.end(id);
});

test('idle sockets of one caller leave room for another, on encounters and in dictation', async () => {
  const [greedy, other] = await Promise.all(['c', 'd'].map(tokenOf));
  const openAmbient = async (token) => {
    const ambient = ambientClient(engine, token);
    return (await ambient.connect(await ambient.start())).socket;
  };
  const openDictation = async (accessToken) => {
    const configuration = { primaryLanguage: 'en', audioFormat: 'audio/pcm; rate=16000' };
    return cortiClient(engine, accessToken).transcribe.connect({ configuration, reconnectAttempts: 0 });
  };
  for (const [open, refusal] of [
    [openAmbient, { status: 503 }],
    [openDictation, { message: expect.stringMatching(/error|ended/i) }],
  ]) {
    const sockets = await Promise.all([greedy, greedy].map(open));
    await expect(open(greedy)).rejects.toMatchObject(refusal);
    sockets.push(await open(other));
    for (const socket of sockets) socket.close();
  }
});

test('a session expires, but not while it is running', async () => {
  const suki = await clientOf('a');
  const [unused, running] = [await suki.start(), await suki.start()];
  const { socket, closeCode } = await suki.connect(running);
  await sleep(EXPIRY_MS + 200);
  socket.send(AUDIO_END);
  await closeCode;
  expect([(await suki.end(unused)).status, (await suki.end(running)).status]).toEqual([404, 200]);
  await sleep(EXPIRY_MS + 200);
  expect((await suki.end(running)).status).toBe(404);
});

test('an idle socket is closed, and its session is still whole', async () => {
  const suki = await clientOf('a');
  const id = await suki.start();
  const { frames, closeCode, say } = await suki.connect(id);
  say(word);
  await closeCode;
  expect(frames.at(-1).error.message).toContain('ENGINE_STREAM_IDLE_SECONDS');
  expect((await suki.end(id)).body).toMatchObject({
    status: 'completed',
    final_transcript: expect.stringMatching(/yes/i),
  });
});

test('audio past the limit is refused, and what came before is kept', async () => {
  const suki = await clientOf('a');
  const id = await suki.start();
  const { frames, closeCode, say } = await suki.connect(id);
  say(Buffer.concat([word, Buffer.alloc(10 * 32_000)]));
  const error = { code: 413, message: expect.stringContaining('ENGINE_SUKI_MAX_HOURS') };
  expect([await closeCode, frames.at(-1)]).toEqual([1008, { error }]);
  await expect(suki.connect(id)).rejects.toEqual({ status: 413, body: error });
  const { body } = await suki.end(id);
  expect(body).toMatchObject({ status: 'failed', duration: 4, final_transcript: expect.stringMatching(/yes/i) });
});
