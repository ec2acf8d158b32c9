import { createReadStream, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { once } from 'node:events';
import { dirname, join } from 'node:path';
import OpenAI from 'openai';
import { WebSocket } from 'ws';
import { ambientClient } from '../support/ambient.js';
import { runCommand } from '../support/command.js';
import { callCorti, cortiClient, newInteraction } from '../support/corti.js';
import { type Engine, launchEngine, startEngine, waitFor } from '../support/engine.js';
import { folderWith } from '../support/folders.js';
import { deriveMedia, FIXTURES } from '../support/media.js';
import { copyOfTiny, englishOnly } from '../support/offer.js';
import { chordsOf, listeningParakeet } from '../support/parakeet.js';
import { runnableRandomCheckpoint } from '../support/random-checkpoint.js';
import { openRealtime, realtimeAudioOf } from '../support/realtime.js';
import { AUDIO_END, EOF, framesOnceOpen, readPcm, sukiClient } from '../support/suki.js';
import { fileForm, queryOf, startCustomer, wordcabClient } from '../support/wordcab.js';

const { sentence } = FIXTURES;
const clip = readFileSync(sentence.path);
const SPOKEN = /children walked/;
const PCM = 'audio/pcm; rate=16000; channels=1; bits=16';
const [english, spanish] = [englishOnly(), copyOfTiny('español 2', { tunedLanguage: 'es' })];
// Its words are nonsense, which shows whose weights ran.
const random = join(folderWith(), 'random');
symlinkSync(folderWith(runnableRandomCheckpoint()), random);
const bird = join(folderWith(), 'bird');
symlinkSync(folderWith(await listeningParakeet()), bird);
const [store, scratch] = [folderWith(), folderWith()];
const variables = { ENGINE_MODEL: copyOfTiny('tiny'), ENGINE_MODEL_DIR: store };
const noteOn = (model) => expect.stringContaining(`The model "${model}" is not offered, so "tiny" was used.`);

let engine: Engine;
let pcm: Buffer;
beforeAll(async () => {
  engine = await startEngine({ ...variables, ENGINE_MODELS: `${english}, ${spanish},,${random},${bird}` });
  pcm = await readPcm(sentence.path);
});
afterAll(() => engine.stop());

async function postChunk(payload: object, chunk = clip) {
  const reply = await engine.post([
    ['chunk', chunk],
    ['payload', JSON.stringify(payload)],
  ]);
  if (!reply.ok) return { refusal: `${reply.status} ${await reply.text()}` };
  const { language, series, vendor } = await reply.json();
  return {
    language,
    model: vendor.model,
    notes: vendor.notes,
    text: series.map(({ words }) => words[0].word).join(' '),
  };
}

async function configure({ processUrl }, path: string, configuration: object) {
  const socket = new WebSocket(new URL(`/audio-bridge/v2/${path}`, processUrl));
  const frames = await framesOnceOpen(socket);
  socket.send(JSON.stringify({ type: 'config', configuration }));
  const status = await waitFor(() => frames[0]);
  async function say() {
    socket.send(pcm);
    socket.send(JSON.stringify({ type: 'end' }));
    await once(socket, 'close');
    return JSON.stringify(frames);
  }
  return { status, say };
}

test('every model is built before the engine is ready', () => {
  expect(readdirSync(store)).toEqual([/^local-bird-/, /^local-random-/].map((name) => expect.stringMatching(name)));
  expect(engine.logs('ready')[0].models).toEqual(['tiny', 'english', 'español 2', 'random', 'bird']);
});

describe('aiWARE', () => {
  test('chunks that are in work together each get the model that they name', async () => {
    const [usual, other, tuned] = await Promise.all(
      [{}, { model: 'RANDOM', language: 'en' }, { taskPayload: { model: 'español 2' } }].map((each) => postChunk(each)),
    );
    expect(usual).toEqual({ model: 'tiny', language: 'en', text: expect.stringMatching(SPOKEN) });
    expect(other).toMatchObject({ model: 'random', text: expect.not.stringMatching(SPOKEN) });
    expect(tuned).toMatchObject({ model: 'español 2', language: 'es' });
    await engine.waitForLog('chunk', 2);
    expect(new Set(engine.logs('chunk').map(({ model }) => model))).toEqual(new Set(['tiny', 'random', 'español 2']));
  });

  test.each(['anything', 7, { size: 'base' }, ['english']])('the model %j means the default', async (model) => {
    expect(await postChunk({ model })).toEqual({ model: 'tiny', language: 'en', text: expect.stringMatching(SPOKEN) });
  });

  test('a real model that is not offered is noted, and not fetched', async () => {
    expect(await postChunk({ model: 'openai/whisper-base' })).toMatchObject({ model: 'tiny', notes: [noteOn('base')] });
    expect(readdirSync(store)).toHaveLength(2);
  });

  test("languages and abilities are the chosen model's", async () => {
    expect((await postChunk({ model: 'english', language: 'de' })).refusal).toMatch(/^400 .*knows \(en\)/);
    expect((await postChunk({ model: 'english', translate: true })).refusal).toMatch(/^400 .*only English/);
  });

  test('a Parakeet works beside a Whisper, within its own abilities', async () => {
    const folder = folderWith({ 'chords.raw': chordsOf('▁Thank ▁you ▁Kath y .') });
    const input = ['-f', 's16le', '-ar', '16000', '-ac', '1', '-i', join(folder, 'chords.raw')];
    const chords = readFileSync(await deriveMedia(join(folder, 'chords.wav'), input));
    expect(await Promise.all([postChunk({ model: 'bird', quality: 'best' }, chords), postChunk({})])).toMatchObject([
      { model: 'bird', text: 'Thank you Kathy .', notes: [expect.stringContaining('one quality')] },
      { model: 'tiny', text: expect.stringMatching(SPOKEN) },
    ]);
  });

  test('drive sends the flag, and passes on who answered', async () => {
    const args = ['drive', sentence.path, '--url', engine.processUrl, '--model', 'english', '-f', 'json'];
    const { code, stdout } = await runCommand(args);
    expect([code, JSON.parse(stdout).vendor]).toEqual([0, { model: 'english', media: expect.any(Object) }]);
  });
});

describe('OpenAI', () => {
  const client = () => new OpenAI({ baseURL: new URL('/v1', engine.processUrl).href, apiKey: 'none', maxRetries: 0 });
  const create = (fields) => client().audio.transcriptions.create({ file: createReadStream(sentence.path), ...fields });

  test('lists the models after the name that tools look for', async () => {
    const { data } = await client().models.list();
    expect(data.map(({ id }) => id)).toEqual(['whisper-1', 'tiny', 'english', 'español 2', 'random', 'bird']);
  });

  test('names the model in JSON, in the last event and in a header', async () => {
    expect(await create({ model: 'english' })).toMatchObject({ model: 'english', text: expect.stringMatching(SPOKEN) });
    const { response } = await create({ model: 'español 2', response_format: 'srt' }).withResponse();
    expect(decodeURIComponent(response.headers.get('Chunkscribe-Model'))).toBe('español 2');
    const events = [];
    for await (const event of await create({ model: 'whisper-large-v3', stream: true })) events.push(event);
    expect(events.at(-1)).toMatchObject({ model: 'tiny', notes: [noteOn('large-v3')] });
  });

  test("a realtime session is heard by the query's model, and then by an update's", async () => {
    const session = await openRealtime(engine, { query: '?model=random' });
    const audio = await realtimeAudioOf(sentence, scratch);
    for (const [transcription, expected] of [
      [{ language: 'en' }, { model: 'random' }],
      [{ model: 'medium' }, { model: 'tiny', notes: [noteOn('medium')] }],
    ]) {
      expect(await session.update({ turn_detection: null, transcription })).toMatchObject(expected);
      session.append(audio);
      await session.commit();
    }
    expect(session.transcripts()).toEqual([expect.not.stringMatching(SPOKEN), expect.stringMatching(SPOKEN)]);
    await session.close();
  });

  test('blames the field whose language the chosen model lacks', async () => {
    await expect(create({ model: 'english', language: 'de' })).rejects.toMatchObject({
      status: 400,
      param: 'language',
    });
  });
});

describe('Corti', () => {
  test("lists the chosen model's languages", async () => {
    const list = async (query) =>
      (await (await fetch(new URL(`/v2/languages${query}`, engine.processUrl))).json()).languages;
    expect(Object.keys(await list('?model=english'))).toEqual(['en', 'en-GB', 'en-US']);
    expect(await list('')).toHaveProperty('de');
  });

  test('a dictation is heard by its model', async () => {
    const dictate = (fields) => configure(engine, 'transcribe', { primaryLanguage: 'en', audioFormat: PCM, ...fields });
    const [other, unoffered] = [await dictate({ model: 'random' }), await dictate({ model: 'medium' })];
    expect(other.status).toMatchObject({ type: 'CONFIG_ACCEPTED', model: 'random' });
    expect(unoffered.status).toMatchObject({ model: 'tiny', notes: [noteOn('medium')] });
    expect(await other.say()).not.toMatch(SPOKEN);
    expect(await unoffered.say()).toMatch(SPOKEN);
    expect((await dictate({ model: 'english', primaryLanguage: 'de' })).status.reason).toMatch(/knows en\.$/);
  });

  test("an upload's and a stream's transcripts name theirs", async () => {
    const corti = cortiClient(engine);
    const id = await newInteraction(corti);
    const { recordingId } = await corti.recordings.upload(createReadStream(sentence.path), id);
    const request = { recordingId, primaryLanguage: 'en', model: 'english' };
    const { body } = await callCorti(engine, `interactions/${id}/transcripts`, request);
    expect(await corti.transcripts.get(id, body.id)).toMatchObject({ model: 'english' });

    const transcription = { primaryLanguage: 'en', model: 'random' };
    const configuration = { transcription, mode: { type: 'transcription' }, audioFormat: PCM };
    const { status, say } = await configure(engine, `interactions/${id}/streams`, configuration);
    expect(status).toMatchObject({ type: 'CONFIG_ACCEPTED', model: 'random' });
    expect(await say()).not.toMatch(SPOKEN);
    const { transcripts } = await corti.transcripts.list(id);
    const streamed = transcripts.find((each) => each.id !== body.id);
    expect(await corti.transcripts.get(id, streamed.id)).toMatchObject({ model: 'random' });
  });
});

test("Suki's dictation keeps its model for every socket", async () => {
  const suki = sukiClient(engine.processUrl);
  const { body } = await suki.create({ model: 'english' });
  expect(body.model).toBe('english');
  expect(JSON.stringify(await suki.dictate(body.transcription_session_id, pcm))).toMatch(SPOKEN);
  await waitFor(() => engine.logs('stream').some(({ model }) => model === 'english'));
});

test("a Wordcab pipeline's audio is heard once, so its stages cannot differ in their model", async () => {
  const pipeline = { transcribe: { url: engine.processUrl, model: 'english' }, summarize: { model: 'tiny' } };
  const reply = await wordcabClient(engine).call('POST', 'pipeline', { pipeline });
  expect(reply).toEqual({ status: 400, body: { error: 'All stages must have the same model.' } });
});

test('the metrics count by model, and no reply holds a path', async () => {
  const read = async (path) => (await fetch(new URL(path, engine.processUrl))).text();
  const metrics = await read('/metrics');
  const counts = [...metrics.matchAll(/^chunkscribe_model_transcripts_total\{model="(.*)"\} (\d+)$/gm)];
  const logged = ['chunk', 'stream', 'transcript'].flatMap((message) => engine.logs(message));
  expect(counts.map(([, model, count]) => [model, Number(count)])).toEqual(
    ['tiny', 'english', 'español 2', 'random', 'bird'].map((name) => [
      name,
      logged.filter(({ model }) => model === name).length,
    ]),
  );
  expect(metrics).toMatch(/^chunkscribe_model_audio_seconds_total\{model="español 2"\} 8\.0\d*$/m);
  expect(metrics).toMatch(/^chunkscribe_model_loads_total\{model="random"\} [1-9]/m);
  expect(metrics).toMatch(/^chunkscribe_audio_seconds_total \d/m);
  expect(metrics + (await read('/console/engine')) + (await read('/openapi.json'))).not.toContain(dirname(english));
});

test('stored work keeps its model, and an engine that lacks it uses its default and says so', async () => {
  const customer = await startCustomer();
  const data = { ...variables, ENGINE_DATA_DIR: join(folderWith(), 'data'), ENGINE_JOB_LEASE_SECONDS: '2' };
  mkdirSync(data.ENGINE_DATA_DIR);
  const engines = [await startEngine({ ...data, ENGINE_MODELS: `${english},${spanish}` })];
  try {
    const wordcab = wordcabClient(engines[0]);
    const done = await wordcab.start('transcribe?diarization=false&model=english', fileForm('file', clip));
    await wordcab.ended(done);
    expect(await engines[0].waitForLog('job')).toMatchObject({ model: 'english' });

    customer.state.holdsDownloads = true;
    const url = customer.urlOf(sentence.path);
    const submit = (model) => wordcab.start(`transcribe?${queryOf({ url, diarization: false, model })}`);
    const jobs = [done, await submit('español 2'), await submit('english')];
    const sessions = [];
    for (const model of ['español 2', 'english'])
      sessions.push(await ambientClient(engines[0]).start({ model, multilingual: false }));
    const dictation = await sukiClient(engines[0].processUrl).create({ model: 'english' });
    await engines[0].stop();
    customer.state.holdsDownloads = false;

    const next = await startEngine({ ...data, ENGINE_MODELS: spanish });
    engines.push(next);
    const transcripts = [];
    for (const job of jobs) {
      const { transcript_id } = await wordcabClient(next).ended(job);
      const { model, notes } = await wordcabClient(next).get(`transcripts/${transcript_id}`);
      transcripts.push({ model, notes });
    }
    expect(transcripts).toEqual([
      { model: 'english' },
      { model: 'español 2' },
      { model: 'tiny', notes: [noteOn('english')] },
    ]);

    const suki = ambientClient(next);
    const heardBy = [];
    for (const id of sessions) {
      const socket = await suki.connect(id);
      socket.say(pcm);
      await socket.finish();
      await suki.end(id);
      heardBy.push((await suki.turnsOf(id))[0].model);
    }
    expect(heardBy).toEqual(['español 2', 'tiny']);

    const { socket, frames, closeCode } = await sukiClient(next.processUrl).connect(
      dictation.body.transcription_session_id,
    );
    socket.send(AUDIO_END);
    await closeCode;
    expect(frames).toEqual([{ ...EOF, model: 'tiny', notes: [noteOn('english')] }]);
  } finally {
    await Promise.all([customer.close(), ...engines.map((each) => each.stop())]);
  }
});

test('a further model that cannot be had ends the start, and is named', async () => {
  const { exitCode, output } = await launchEngine({ ENGINE_MODELS: 'enormous' });
  expect([await exitCode, output.stderr]).toEqual([1, expect.stringContaining('"enormous" (ENGINE_MODELS)')]);
  const ports = { VERITONE_WEBHOOK_PROCESS: 'http://127.0.0.1:0/process', ENGINE_MODELS: english };
  expect((await runCommand(['serve', '--models', 'vast'], ports)).stderr).toContain('Cannot offer "vast"');
});

test('a further model that can never fit in memory ends the start', async () => {
  const { exitCode, output } = await launchEngine({ ENGINE_MODELS: copyOfTiny('vast', { weightBytes: 2 ** 50 }) });
  expect([await exitCode, output.stderr]).toEqual([1, expect.stringMatching(/"vast" needs \d+ MB/)]);
});

test('transcribe loads the model of its flag alone', async () => {
  const args = ['transcribe', sentence.path, '--model', english, '-f', 'json'];
  const { stdout } = await runCommand(args, { ENGINE_MODELS: 'enormous' });
  expect(JSON.parse(stdout).vendor).toEqual({ model: 'english', media: expect.any(Object) });
});
