import { existsSync } from 'node:fs';
import { type Engine, startEngine, waitFor } from '../../../support/engine.js';
import { FIXTURES, scratchFolder } from '../../../support/media.js';
import { expectSoundItems, openRealtime, realtimeAudioOf } from '../../../support/realtime.js';

const folder = scratchFolder();
let engine: Engine;
let speech: Buffer;

beforeAll(async () => {
  speech = await realtimeAudioOf(FIXTURES.sentence, folder);
  engine = await startEngine({ ENGINE_MAX_STREAMS: '1', ENGINE_STREAM_IDLE_SECONDS: '3' });
});
afterAll(() => engine.stop());

async function withUncommittedSpeech() {
  const session = await openRealtime(engine, { query: '?intent=transcription' });
  await session.update({ turn_detection: null });
  session.append(speech);
  return session;
}

function slotIsFree() {
  const metrics = async () => (await fetch(new URL('/metrics', engine.processUrl))).text();
  return waitFor(async () => (await metrics()).includes('chunkscribe_live_streams 0'));
}

function expectWordsWithoutError({ events, transcripts, all }) {
  expect([transcripts(), all('error')]).toEqual([[expect.stringMatching(/^Many children .* time/)], []]);
  expectSoundItems(events);
}

test('a session holds a slot until it is idle, and then gives its words and closes', async () => {
  const session = await withUncommittedSpeech();
  await expect(openRealtime(engine)).rejects.toThrow('503');
  expect(await session.closed).toBe('1000 expired');
  expectWordsWithoutError(session);
});

test('a client that vanishes in the middle of a commit frees its slot', async () => {
  const session = await withUncommittedSpeech();
  session.send({ type: 'input_audio_buffer.commit' });
  session.send({ type: 'session.update', session: { audio: { input: { transcription: { profanity: 'masked' } } } } });
  session.socket.terminate();
  await slotIsFree();
  expect(engine.logs('socket failed')).toEqual([]);
});

test("an open engine's secret still carries its session, and only that opens the store", async () => {
  expect(existsSync(engine.dataFolder)).toBe(false);
  const body = JSON.stringify({ session: { audio: { input: { format: { type: 'audio/pcma' } } } } });
  const made = await fetch(new URL('/v1/realtime/client_secrets', engine.processUrl), { method: 'POST', body });
  const session = await openRealtime(engine, { headers: { authorization: `Bearer ${(await made.json()).value}` } });
  expect((await session.update({})).audio.input.format).toEqual({ type: 'audio/pcma' });
  await session.close();
  await slotIsFree();
});

test('SIGTERM completes the open turn, and closes so that LiveKit reconnects', async () => {
  const session = await withUncommittedSpeech();
  engine.signal('SIGTERM');
  expect(await session.closed).toBe('1013 stopping');
  expectWordsWithoutError(session);
  expect(await engine.exitCode).toBe(0);
});
