import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ambientClient, silence } from '../../support/ambient.js';
import { expectValidAion, textsOf } from '../../support/aion.js';
import { type Engine, formOf, startEngine } from '../../support/engine.js';
import { folderWith } from '../../support/folders.js';
import { deriveMedia } from '../../support/media.js';
import { CHORD, chordsOf, listeningParakeet } from '../../support/parakeet.js';
import { cortiClient } from '../../support/corti.js';

const THANKS = '▁Thank ▁you ▁Kath y .';
const CARD = `▁My ▁card ▁is ${'▁ 4 2 4 2 '.repeat(4)}.`;
const startOf = (index: number) => CHORD.firstMs + index * CHORD.everyMs;
let engine: Engine;

async function wavOf(pieces: string) {
  const folder = folderWith({ 'chords.raw': chordsOf(pieces) });
  const input = ['-f', 's16le', '-ar', '16000', '-ac', '1', '-i', join(folder, 'chords.raw')];
  return readFile(await deriveMedia(join(folder, 'chords.wav'), input));
}

async function post(pieces: string, payload = {}) {
  const reply = await engine.post([
    ['chunk', await wavOf(pieces)],
    ['payload', JSON.stringify(payload)],
  ]);
  return { status: reply.status, body: await reply.text() };
}

async function aionOf(pieces: string, payload = {}) {
  const { status, body } = await post(pieces, payload);
  expect([status, body]).toEqual([200, expect.any(String)]);
  const aion = JSON.parse(body);
  expectValidAion(aion, 0, startOf(pieces.split(' ').length + 1));
  return aion;
}

async function openAi(fields: Record<string, string>) {
  const body = formOf([['file', await wavOf(THANKS)], ...Object.entries(fields)]);
  return fetch(new URL('/v1/audio/transcriptions', engine.processUrl), { method: 'POST', body });
}

beforeAll(async () => {
  const model = folderWith(await listeningParakeet({ isMultilingual: true }));
  engine = await startEngine({ ENGINE_MODEL: model, ENGINE_MODEL_DIR: folderWith() });
});
afterAll(() => engine.stop());

test('a recording of several windows has every word once, at its time, also after a pause that was cut out', async () => {
  const pieces = [...Array(6).fill(`▁My ▁card ▁is . ${THANKS}`), '_ _ _ _ _ _ _ _']
    .join(' ')
    .concat(' ')
    .repeat(3)
    .trim();
  const { series } = await aionOf(pieces, { language: 'en' });
  const words = series.filter(({ words: [{ word }] }) => word !== '.');
  const starts = pieces.split(' ').flatMap((piece, index) => (piece.startsWith('▁') ? [index] : []));
  expect(textsOf({ series }).join(' ')).toBe('My card is . Thank you Kathy . '.repeat(18).trim());
  words.forEach(({ startTimeMs, stopTimeMs, words: [{ word, confidence }] }, at) => {
    const endMs = startOf(starts[at] + (word === 'Kathy' ? 1 : 0)) + CHORD.soundMs;
    expect(Math.max(Math.abs(startTimeMs - startOf(starts[at])), Math.abs(stopTimeMs - endMs))).toBeLessThanOrEqual(
      120,
    );
    // "Kath" is e times as likely as "Cath".
    if (word === 'Kathy') expect(confidence).toBeLessThan(0.74);
    else expect(confidence).toBeGreaterThan(0.5);
  });
});

test('words carry the language that was named, or else none, and a note says which', async () => {
  for (const [payload, language, note] of [
    [{}, 'und', 'reports no language'],
    [{ language: 'French' }, 'fr', 'cannot be held to a language'],
  ]) {
    const aion = await aionOf(THANKS, payload);
    expect(aion).toMatchObject({ language, vendor: { notes: [expect.stringContaining(note)] } });
    expect(aion.series[0].language).toBe(language);
  }
  expect(await (await openAi({ response_format: 'verbose_json' })).json()).toMatchObject({ language: 'unknown' });
  expect(await (await openAi({})).json()).toMatchObject({ text: 'Thank you Kathy.', languages: [] });
});

test('a card number is redacted', async () => {
  expect(textsOf(await aionOf(CARD)).join(' ')).toBe('My card is 4242 4242 4242 4242 .');
  const redacted = await aionOf(CARD, { language: 'en', redact: 'card' });
  expect(textsOf(redacted).join(' ')).toBe('My card is REDACTED .');
});

test('a keyword wins over a word that sounds like it', async () => {
  expect(textsOf(await aionOf(THANKS, { keywords: ['Cathy'] }))).toEqual(['Thank', 'you', 'Cathy', '.']);
});

test('captions have the words and their times', async () => {
  const captions = await (await openAi({ response_format: 'srt' })).text();
  expect(captions).toMatch(/^1\n00:00:00,4\d0 --> 00:00:0[12],\d+\nThank you Kathy\.\n/);
});

test.each([
  [{ translate: true }, 'needs a Whisper model'],
  [{ language: 'ja' }, 'language'],
  [{ redact: 'card' }, 'needs the option language'],
])('%j is refused', async (payload, reason) => {
  expect(await post(THANKS, payload)).toEqual({ status: 400, body: expect.stringContaining(reason) });
});

test('a prompt and the best quality are noted', async () => {
  expect((await aionOf(THANKS, { quality: 'best' })).vendor.notes[0]).toContain('one quality');
  expect((await (await openAi({ prompt: 'Hello.' })).json()).notes[0]).toContain('takes no prompt');
});

test('words without a language get no summary, and a note says what to set', async () => {
  const { notes } = (await aionOf(THANKS, { summarise: true })).vendor;
  expect(notes).toContainEqual(expect.stringContaining('English only. Set language to "en"'));
});

test('an ambient session without a language says why its talk was not sorted', async () => {
  const suki = ambientClient(engine);
  const id = await suki.start();
  const socket = await suki.connect(id);
  socket.say(Buffer.concat([chordsOf(THANKS), silence(60)]));
  await socket.finish();
  await suki.end(id);
  expect((await suki.get(`session/${id}/content`)).notes).toContainEqual(
    expect.stringContaining('reports no language'),
  );
});

test('a word that the model cannot spell is counted', async () => {
  expect(textsOf(await aionOf('▁My ▁ <unk> ▁card ▁is'))).toEqual(['My', 'card', 'is']);
  const metrics = await (await fetch(new URL('/metrics', engine.processUrl))).text();
  expect(metrics).toMatch(/filter="unspelled_words".*\} 1$/m);
});

test('a live socket gets a final for each utterance', async () => {
  const configuration = {
    primaryLanguage: 'en',
    automaticPunctuation: true,
    audioFormat: 'audio/pcm; rate=16000; channels=1; bits=16',
  };
  const socket = await cortiClient(engine).transcribe.connect({ configuration, reconnectAttempts: 0 });
  const finals = [];
  socket.on('message', ({ type, data }) => type === 'transcript' && data.isFinal && finals.push(data));
  const closeCode = new Promise((resolve) => socket.on('close', ({ code }) => resolve(code)));
  const pcm = chordsOf(`${THANKS} _ _ _ _ _ ▁My ▁card ▁is ▁ 4 2 .`);
  for (let at = 0; at < pcm.length; at += 6400) socket.sendAudio(pcm.subarray(at, at + 6400));
  socket.sendEnd({ type: 'end' });
  expect(await closeCode).toBe(1000);
  expect(finals.map(({ text }) => text)).toEqual(['Thank you Kathy.', 'My card is 42.']);
  expect(finals[1].start).toBeCloseTo(startOf(10) / 1000, 0);
});
