import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { WebSocket } from 'ws';
import { startPostgres } from '../../../bench/postgres.js';
import { Store } from '../../../engine/service/store/store.js';
import { ambientClient, silence } from '../../support/ambient.js';
import { cortiClient, newInteraction, openStream } from '../../support/corti.js';
import { startEngine, waitFor } from '../../support/engine.js';
import { FIXTURES, plainWords } from '../../support/media.js';
import { closedAfterEach } from '../../support/receiver.js';
import { describeWithPostgres, postgresStore, sqliteStore } from '../../support/stores.js';
import { framesOnceOpen, readPcm, sukiClient } from '../../support/suki.js';
import { CLAIM_SETTINGS, makeSigner, secondsFromNow } from '../../support/tokens.js';

const { sentence, secondVoice } = FIXTURES;
const [first, second] = await Promise.all([readPcm(sentence.path), readPcm(secondVoice.path)]);
const audio = Buffer.concat([first, silence(1), second]);
/** In the pause, and inside a sample. */
const cut = first.length + 30_001;
const words = plainWords(`${sentence.text} ${secondVoice.text}`);
const configuration = {
  transcription: { primaryLanguage: 'en', participants: [] },
  mode: { type: 'transcription' },
  audioFormat: 'audio/pcm; rate=16000',
};
const closing = closedAfterEach();
const start = (variables) => closing(startEngine(variables).then((engine) => ({ ...engine, close: engine.stop })));
const wordsOf = (turns) => plainWords(turns.map((turn) => turn.transcript ?? turn.text).join(' '));

/** The application that the manual shows. */
function runManualsCode(client, id: string, onMessage) {
  const page = readFileSync(new URL('../../../docs/protocols/corti-interactions.md', import.meta.url), 'utf8');
  const code = page.split('### Reconnecting')[1].split('```js')[1].split('```')[0];
  const AsyncFunction = (async () => undefined).constructor;
  const run = AsyncFunction('client', 'id', 'configuration', 'onMessage', `${code}; return { socket, addAudio, end };`);
  return run(client, id, configuration, onMessage);
}

test("after SIGTERM, Corti's SDK goes on with its expired token, and no byte is lost or repeated", async () => {
  const signer = makeSigner('key');
  const store = await sqliteStore();
  const variables = { ...store.variables, ...CLAIM_SETTINGS, ENGINE_JWT_PUBLIC_KEY: signer.pem };
  const engine = await start(variables);
  const lasting = await signer.sign();
  const corti = cortiClient(engine, lasting);
  const [id, otherId] = [await newInteraction(corti), await newInteraction(corti)];
  const suki = sukiClient(engine.processUrl, lasting);
  const dictation = await suki.connect(await suki.start());
  const exp = secondsFromNow(4);
  const [token, unused] = [await signer.sign({ exp }), await signer.sign({ exp, jti: 'unused' })];
  const messages = [];
  const app = await runManualsCode(cortiClient(engine, token), id, (message) => messages.push(message));
  // The SDK's own attempt must fail, so that the application's is needed.
  const failedAttempt = new Promise((resolve) => app.socket.socket.addEventListener('error', resolve));

  app.addAudio(audio.subarray(0, cut));
  dictation.say(first);
  engine.signal('SIGTERM');
  await waitFor(() => messages.some(({ type }) => type === 'error'));
  app.addAudio(audio.subarray(cut));
  app.end();
  expect(messages.at(-1)).toMatchObject({ error: { id: 'stopping' }, storedBytes: cut - 1 });
  expect([await dictation.closeCode, dictation.frames.at(-1).stored_bytes]).toEqual([1013, first.length]);
  expect(wordsOf(dictation.frames.flatMap((frame) => (frame.is_final ? frame.transcript : [])))).toEqual(
    plainWords(sentence.text),
  );
  await Promise.all([failedAttempt, engine.exitCode, waitFor(() => Date.now() > exp * 1000)]);

  await start({ ...variables, VERITONE_WEBHOOK_READY: engine.readyUrl, VERITONE_WEBHOOK_PROCESS: engine.processUrl });
  await waitFor(() => messages.at(-1).type === 'ENDED');
  expect(messages.find(({ type }) => type === 'CONFIG_ACCEPTED').resumeAtByte).toBe(cut);
  const { transcripts } = await corti.transcripts.list(id, { full: true });
  expect(transcripts.map(({ transcript }) => wordsOf(transcript.transcripts))).toEqual([words]);
  const { recordings } = await corti.recordings.list(id);
  expect(Buffer.from(await (await corti.recordings.get(id, recordings[0])).arrayBuffer()).equals(audio)).toBe(true);

  const open = (interaction, credential) => {
    const url = new URL(`/audio-bridge/v2/interactions/${interaction}/streams`, engine.processUrl);
    return once(new WebSocket(url, { headers: { authorization: `Bearer ${credential}` } }), 'open');
  };
  await expect(open(otherId, token)).rejects.toThrow('401');
  await expect(open(id, unused)).rejects.toThrow('401');
  const headers = { authorization: `Bearer ${token}` };
  expect((await fetch(new URL(`/v2/interactions/${id}`, engine.processUrl), { headers })).status).toBe(401);
  expect(await store.contents()).not.toContain(token);

  const sameStore = new Store(store.place);
  await sameStore.write((db) => db.updateTable('socketPasses').set({ expiresAtMs: Date.now() }).execute());
  await sameStore.close();
  await expect(open(id, token)).rejects.toThrow('401');
});

describe('on one engine', () => {
  let engine;
  beforeAll(async () => (engine = await startEngine({ ENGINE_MAX_AUDIO_HOURS: '0.005' })));
  afterAll(() => engine.stop());

  async function openResuming(id: string) {
    const socket = new WebSocket(new URL(`/audio-bridge/v2/interactions/${id}/streams?resume=true`, engine.processUrl));
    const messages = await framesOnceOpen(socket);
    socket.send(JSON.stringify({ type: 'config', configuration }));
    return { socket, messages, accepted: await waitFor(() => messages[0]) };
  }

  test('an older socket that had stored nothing adds nothing once another has resumed', async () => {
    const corti = cortiClient(engine);
    const id = await newInteraction(corti);
    const older = await openStream(corti, id, configuration);
    const { socket, accepted } = await openResuming(id);
    older.send(first);
    await older.closeCode;
    socket.close();
    expect([accepted.resumeAtByte, older.all('error')[0].error.id]).toEqual([0, 'wrong_state']);
    expect(await corti.recordings.list(id)).toEqual({ recordings: [] });
  });

  test('a client that has only its end left to send gets the words', async () => {
    const corti = cortiClient(engine);
    const id = await newInteraction(corti);
    const dropped = await openResuming(id);
    dropped.socket.send(first);
    await waitFor(async () => (await corti.recordings.list(id)).recordings.length);
    dropped.socket.terminate();
    const { socket, messages, accepted } = await openResuming(id);
    socket.send('{"type":"end"}');
    await once(socket, 'close');
    expect(accepted.resumeAtByte).toBe(first.length);
    expect(wordsOf(messages.flatMap(({ data }) => data ?? []))).toEqual(plainWords(sentence.text));
    expect((await corti.interactions.get(id)).endedAt).toEqual(expect.any(Date));
  });

  test('an ambient socket is told when its transcript has failed for good', async () => {
    const suki = ambientClient(engine);
    const { say, frames, closeCode } = await suki.connect(await suki.start());
    say(silence(20));
    const error = { code: 500, message: expect.stringContaining('ENGINE_MAX_AUDIO_HOURS') };
    expect([await closeCode, frames]).toEqual([1011, [{ error }]]);
  });
});

describeWithPostgres('with the database away', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.remove());

  test('a shutdown tells an ambient client how much is stored, and it sends the rest', async () => {
    const variables = { ...(await postgresStore(server)).variables, ENGINE_JOB_LEASE_SECONDS: '2' };
    const engine = await start({ ...variables, ENGINE_SHUTDOWN_GRACE_SECONDS: '1' });
    const suki = ambientClient(engine);
    const id = await suki.start({ multilingual: false });
    const cutOff = await suki.connect(id);
    cutOff.say(audio.subarray(0, cut));
    await waitFor(async () => (await suki.turnsOf(id)).length > 0);
    await server.crash();
    cutOff.say(audio.subarray(cut));
    engine.signal('SIGTERM');
    expect(await cutOff.closeCode).toBe(1013);
    const [{ stored_bytes }] = cutOff.frames;
    await engine.exitCode;

    await server.start();
    const next = ambientClient(await start(variables));
    const resumed = await next.connect(id, 'headers', '?resume=true');
    const { resume_at_byte } = await waitFor(() => resumed.frames.shift());
    expect([stored_bytes, resume_at_byte]).toEqual([cut - 1, cut - 1]);
    resumed.say(audio.subarray(resume_at_byte));
    await resumed.finish();
    await next.end(id);
    expect(wordsOf(await next.turnsOf(id))).toEqual(words);
  });
});
