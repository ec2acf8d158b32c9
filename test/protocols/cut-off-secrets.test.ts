// A speaker who is cut off within a card's number may say the rest on another stream.
import { once } from 'node:events';
import { WebSocket } from 'ws';
import { type Engine, startEngine, waitFor } from '../support/engine.js';
import { FIXTURES, scratchFolder } from '../support/media.js';
import { openRealtime, realtimeAudioOf } from '../support/realtime.js';
import { framesOnceOpen, readPcm, sukiClient } from '../support/suki.js';

const FIRST_GROUP_MS = 1875;
const redact = ['card'];
const MASKED = expect.stringMatching(/^REDACTED\W*$/);
const folder = scratchFolder();
let engine: Engine;
let pcm: Buffer, realtimePcm: Buffer;

beforeAll(async () => {
  engine = await startEngine();
  pcm = (await readPcm(FIXTURES.digits.path)).subarray(0, FIRST_GROUP_MS * 32);
  realtimePcm = (await realtimeAudioOf(FIXTURES.digits, folder)).subarray(0, FIRST_GROUP_MS * 48);
});
afterAll(() => engine.stop());

async function realtimeSpeaker() {
  const session = await openRealtime(engine);
  await session.update({ turn_detection: null, transcription: { language: 'en', redact } });
  session.append(realtimePcm);
  return session;
}

async function sukiSpeaker() {
  const suki = sukiClient(engine.processUrl);
  const id = await suki.start({ redact });
  const client = await suki.connect(id);
  client.say(pcm);
  return { ...client, end: () => suki.end(id) };
}

async function cortiSpeaker() {
  const socket = new WebSocket(new URL('/audio-bridge/v2/transcribe', engine.processUrl));
  const messages = await framesOnceOpen(socket);
  const configuration = { primaryLanguage: 'en', audioFormat: 'audio/pcm; rate=16000; channels=1; bits=16', redact };
  socket.send(JSON.stringify({ type: 'config', configuration }));
  await waitFor(() => messages.length > 0);
  socket.send(pcm);
  return { messages, closed: once(socket, 'close') };
}

test('the digits so far are redacted when a realtime update ends the utterance', async () => {
  const session = await realtimeSpeaker();
  await session.update({ transcription: { profanity: 'masked' } });
  await session.commit();
  expect(session.transcripts()).toEqual([MASKED]);
  await session.close();
});

test("and when Suki's socket closes before the end of its audio", async () => {
  const { socket, closeCode, end } = await sukiSpeaker();
  socket.close();
  await closeCode;
  expect((await end()).body.final_transcript).toEqual(MASKED);
});

test('and at a shutdown, on every socket', async () => {
  const [realtime, suki, corti] = await Promise.all([realtimeSpeaker(), sukiSpeaker(), cortiSpeaker()]);
  engine.signal('SIGTERM');
  await Promise.all([realtime.closed, suki.closeCode, corti.closed]);
  expect([
    realtime.transcripts(),
    suki.frames.filter(({ is_final }) => is_final).map(({ transcript }) => transcript.transcript),
    corti.messages.filter(({ type }) => type === 'transcript').map(({ data }) => data.text),
  ]).toEqual([[MASKED], [MASKED], [MASKED]]);
});
