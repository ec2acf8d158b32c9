import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { startEngine, type Engine } from '../../support/engine.js';
import { deriveMedia, FIXTURES, plainWords, scratchFolder } from '../../support/media.js';
import { AUDIO_END, EOF, readPcm, sukiClient } from '../../support/suki.js';

const folder = scratchFolder();
let engine: Engine;
let suki: ReturnType<typeof sukiClient>;
let sentence: Buffer, word: Buffer;

const sentenceWords = plainWords(FIXTURES.sentence.text);
const wordsAtEnd = async (id) => plainWords((await suki.end(id)).body.final_transcript);
const refusal = (status, part) => ({ status, body: { code: status, message: expect.stringContaining(part) } });

beforeAll(async () => {
  engine = await startEngine({ ENGINE_MAX_STREAMS: '1' });
  suki = sukiClient(engine.processUrl);
  [sentence, word] = await Promise.all([FIXTURES.sentence, FIXTURES.word].map(({ path }) => readPcm(path)));
});
afterAll(() => engine.stop());

test('a dictation has partials, finals, EOF, and a whole transcript at its end', async () => {
  const audio_config = { audio_encoding: 'LINEAR16', audio_language: 'en-US', sample_rate_hertz: 16_000 };
  const id = await suki.start({ audio_config });
  const { socket, frames, closeCode, say } = await suki.connect(id);
  // Partials are for a speaking pace, which is kept up until one has come.
  for (let start = 0; start < sentence.length; start += 3200) {
    say(sentence.subarray(start, start + 3200));
    if (frames.length === 0) await sleep(100);
  }
  socket.send(AUDIO_END);
  expect([await closeCode, frames.pop()]).toEqual([1000, EOF]);

  expect(frames[0]).toMatchObject({
    is_final: false,
    transcript: { transcript: expect.stringMatching(/^many/i), words: [] },
  });
  const final = frames.at(-1);
  const { transcript, words } = final.transcript;
  expect([final.is_final, plainWords(transcript)]).toEqual([true, sentenceWords]);
  expect(words).toEqual(transcript.split(' ').map((text) => ({ word: text, speaker: { id: 'S1' } })));
  expect(new Set(frames.map((frame) => frame.transcript_id)).size).toBe(frames.length);

  const ended = await suki.end(id);
  expect(ended.body).toEqual({
    transcription_session_id: id,
    status: 'completed',
    final_transcript: transcript,
    duration: 4,
    ended_at: expect.stringMatching(/^[\d-]{10}T[\d:]{8}Z$/),
  });
  expect(await suki.end(id)).toEqual(ended);

  const { paths } = await (await fetch(new URL('/openapi.json', engine.processUrl))).json();
  const schemaOf = ({ content }) => z.fromJSONSchema(content['application/json'].schema);
  const base = '/api/v1/transcription/session';
  schemaOf(paths[`${base}/create`].post.requestBody).parse({ audio_config });
  schemaOf(paths[`${base}/{transcription_session_id}/end`].post.responses[200]).parse(ended.body);
});

test('push-to-talk adds to one transcript, and the states decide who may connect', async () => {
  const id = await suki.start({ transcription_session_id: 'visit-1' });
  expect(await suki.create({ transcription_session_id: id })).toEqual(refusal(409, 'already'));
  await suki.dictate(id, word);

  const { socket, closeCode, say } = await suki.connect('visit-1', 'subprotocol');
  expect(socket.protocol).toBe('SukiTranscriptionAuth');
  await expect(suki.connect(id)).rejects.toEqual(refusal(412, 'RUNNING'));
  await expect(suki.connect(await suki.start())).rejects.toEqual(refusal(503, 'ENGINE_MAX_STREAMS'));
  say(sentence);
  socket.send(AUDIO_END);
  await closeCode;

  expect(await wordsAtEnd(id)).toEqual(['yes', ...sentenceWords]);
  await expect(suki.connect(id)).rejects.toEqual(refusal(412, 'FailedPrecondition'));
  await expect(suki.connect('visit-2')).rejects.toEqual(refusal(404, 'No session'));
  await expect(suki.connect('')).rejects.toEqual(refusal(400, 'transcription_session_id'));
});

test('the configured rate and language are used', async () => {
  const args = ['-i', FIXTURES.spanish.path, '-ar', '44100', '-ac', '1', '-f', 's16le'];
  const pcm = readFileSync(await deriveMedia(join(folder, 'spanish.pcm'), args));
  const id = await suki.start({ audio_config: { audio_language: 'es-MX', sample_rate_hertz: 44_100 } });
  await suki.dictate(id, pcm);
  expect((await suki.end(id)).body).toMatchObject({ duration: 7, final_transcript: expect.stringMatching(/una casa/) });
});

describe('no audio is lost', () => {
  async function sayAndDrop(id, pcm) {
    const { socket, closeCode, say } = await suki.connect(id);
    say(pcm);
    socket.ping();
    await once(socket, 'pong');
    socket.terminate();
    await closeCode;
    // The drop reached the engine before this request, so it has been seen by the time of the reply.
    await (await fetch(engine.readyUrl)).text();
  }

  test('when a socket drops, and a reconnect and the end call each come before it is transcribed', async () => {
    const id = await suki.start();
    await sayAndDrop(id, sentence);
    await sayAndDrop(id, word);
    expect(await wordsAtEnd(id)).toEqual([...sentenceWords, 'yes']);
  });

  test('when the end call overtakes a fast sender, which is held back', async () => {
    const id = await suki.start();
    const { socket, frames, closeCode, say } = await suki.connect(id);
    const passage = await readPcm(FIXTURES.passage.path);
    say(Buffer.concat([passage, passage, word]));
    socket.ping();
    const framesAtPong = once(socket, 'pong').then(() => frames.filter((frame) => frame.is_final).length);

    const { body } = await suki.end(id);
    expect(body).toMatchObject({ status: 'completed', duration: 83 });
    expect(body.final_transcript).toMatch(/^Many years.*together.*Many years.*together.*yes/i);
    expect([await closeCode, frames.at(-1)]).toEqual([1000, EOF]);
    expect(await framesAtPong).toBeGreaterThan(0);
  });

  test('before a malformed frame', async () => {
    const id = await suki.start();
    const { socket, say } = await suki.connect(id);
    say(word);
    socket.send('}');
    expect(await wordsAtEnd(id)).toEqual(['yes']);
  });
});

test.each([
  [Buffer.from('{}'), 'must be JSON text'],
  ['{"type":"AUDIO"}{}', 'A frame must be one JSON object'],
  ['null', 'A frame must be one JSON object'],
  ['{"type":"START_TIME"}', 'type must be AUDIO or EVENT'],
  ['{"type":"AUDIO","data":"RU9G"}', 'audioData must be a string of padded base64'],
  ['{"type":"AUDIO","audioData":"AA*A"}', 'audioData must be a string of padded base64'],
  ['{"type":"AUDIO","audioData":"AAAAA"}', 'audioData must be a string of padded base64'],
  ['{"type":"EVENT","event":"PAUSE"}', 'event must be AUDIO_END'],
])('the frame %s gets an error', async (frame, message) => {
  const { socket, frames, closeCode } = await suki.connect(await suki.start());
  socket.send(frame);
  expect([await closeCode, frames]).toEqual([1008, [{ error: refusal(400, message).body }]]);
});

test('audio after AUDIO_END gets an error', async () => {
  const { socket, frames, closeCode, say } = await suki.connect(await suki.start());
  say(word);
  socket.send(AUDIO_END);
  say(word);
  expect([await closeCode, frames.at(-1)]).toEqual([1008, { error: refusal(400, 'after AUDIO_END').body }]);
});

test.each([
  ['{', 400, 'must be one JSON object'],
  [[], 400, 'The request must be an object'],
  [{ audioConfig: {} }, 400, 'has no field audioConfig'],
  [{ transcription_session_id: 'a/b' }, 400, 'transcription_session_id must be'],
  [{ audio_config: { audio_encoding: 'MULAW' } }, 400, 'audio_config.audio_encoding must be LINEAR16'],
  [{ audio_config: { audio_language: 'tlh' } }, 400, 'audio_config.audio_language must be'],
  [{ audio_config: { sample_rate_hertz: 16 } }, 400, 'audio_config.sample_rate_hertz must be'],
  [' '.repeat(9000), 413, '8 KB'],
])('a bad create call is refused (%#)', async (body, status, message) => {
  expect(await suki.create(body)).toEqual(refusal(status, message));
});

test('a card and a term are redacted in every frame, and in the stored transcript', async () => {
  const id = await suki.start({ redact: ['card'], redact_terms: ['yes'] });
  const frames = await suki.dictate(
    id,
    Buffer.concat([await readPcm(FIXTURES.digits.path), Buffer.alloc(32_000), word]),
  );
  expect(frames.map(({ transcript }) => transcript.transcript).join(' ')).toMatch(/^(?:REDACTED\W*){2,}$/);
  expect((await suki.end(id)).body.final_transcript).toMatch(/^(?:REDACTED\W*){2,}$/);
  expect(await suki.create({ redact: ['name'] })).toMatchObject(refusal(400, 'cannot find "name"'));
});
