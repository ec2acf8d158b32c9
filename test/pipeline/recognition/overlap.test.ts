import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { msToSamples, samplesToMs } from '../../../engine/audio/time.js';
import { ownWords } from '../../../engine/pipeline/recognition/overlap.js';
import { shifted } from '../../../engine/text/word.js';
import { toPcm, wavHeader } from '../../../engine/tools/drive/cutting.js';
import { FIXTURES, plainWords, readSamples, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';
import { expectSaid, sceneMaker, SOUNDS, textOf } from '../../support/scenes.js';
import { spoken } from '../../support/words.js';

const folder = scratchFolder();
const scene = sceneMaker(folder);
const { passage, sentence, secondVoice, digits, names, spanish } = FIXTURES;

let recogniser;
let handedOverCount = 0;
beforeAll(async () => {
  const handedOver = (count) => (handedOverCount += count);
  const meter = {
    handedOver,
    retried() {},
    dropped() {},
    stageTook() {},
    answered() {},
    workerRestarted() {},
    modelLoaded() {},
  };
  recogniser = await openTestRecogniser({}, { meter });
});
afterAll(() => recogniser?.close());

let fileCount = 0;
/** Cuts the media, and transcribes every chunk at once, so in no particular order. */
async function inChunks(path: string, sizeMs: number, overlapMs: number, options = {}) {
  const samples = await readSamples(path);
  const count = Math.ceil(samplesToMs(samples.length) / (sizeMs - overlapMs));
  const chunks = await Promise.all(
    Array.from({ length: count }, async (_, index) => {
      const startMs = index * (sizeMs - overlapMs);
      const [start, end] = [msToSamples(startMs), Math.min(samples.length, msToSamples(startMs + sizeMs))];
      const file = join(folder, `chunk-${fileCount++}.wav`);
      await writeFile(file, [wavHeader(end - start, 1), toPcm([samples], start, end)]);
      const control = { overlap: { startMs, sizeMs, overlapMs } };
      return { startMs, ...(await recogniser.transcribe(file, { language: 'en', ...options }, control)) };
    }),
  );
  const words = chunks.flatMap((chunk) => shifted(chunk.words, chunk.startMs));
  return { chunks, words: words.sort((first, second) => first.startMs - second.startMs) };
}

test.each([
  [12_000, 4000],
  [16_000, 10_000],
])('chunks of %i ms with %i ms of overlap hold each word once, in whole sentences', async (sizeMs, overlapMs) => {
  handedOverCount = 0;
  const { words } = await inChunks(passage.path, sizeMs, overlapMs);
  expectSaid(words, passage.text);
  const sentenceEndsOf = (text: string) => text.split(' ').flatMap((word, index) => (word.endsWith('.') ? index : []));
  expect(sentenceEndsOf(passage.text)).toEqual(expect.arrayContaining(sentenceEndsOf(textOf(words))));
  expect(handedOverCount).toBeGreaterThan(20);
});

test('a recording of exactly one chunk loses nothing where no chunk follows', async () => {
  const path = await scene('exact', [sentence, secondVoice], 'apad=whole_len=144000');
  const overlap = { startMs: 0, sizeMs: 9000, overlapMs: 4000 };
  expectSaid((await recogniser.transcribe(path, {}, { overlap })).words, sentence.text, secondVoice.text);
});

test('a chunk that is too long for the stated cutting keeps every word, with a note', async () => {
  const overlap = { startMs: 60_000, sizeMs: 12_000, overlapMs: 10_000 };
  const { words, notes } = await recogniser.transcribe(passage.path, {}, { overlap });
  expectSaid(words, passage.text);
  expect(notes).toEqual([expect.stringContaining('does not fit chunks of 12 s with 10 s of overlap')]);
});

test.each([7000, 9000, 11_000, 13_000])('no digit is left of a card number that is cut at %i ms', async (sizeMs) => {
  const path = await scene('card', [sentence, digits, secondVoice]);
  const { words } = await inChunks(path, sizeMs, 4000, { redact: ['card'] });
  expect(textOf(words)).toMatch(/long time\W+(REDACTED\W+)+My brother/i);
  const hidden = words.filter(({ text }) => text.includes('REDACTED'));
  expect(hidden.at(-1).endMs - hidden[0].startMs).toBeGreaterThan(7000);
});

test.each([0, 800, 1600, 2400])('names are redacted once, however the seam falls (%i ms later)', async (delayMs) => {
  const path = await scene('names', [SOUNDS.silence(0.01 + delayMs / 1000), sentence, names, secondVoice]);
  const { words } = await inChunks(path, 10_000, 5000, { redact: ['name'] });
  expect(textOf(words)).toMatch(/my name is REDACTED\W+I work/i);
});

test('a translation is made of the own span alone', async () => {
  const path = await scene('spanish', [spanish, sentence]);
  const { chunks, words } = await inChunks(path, 9000, 5000, { language: undefined, translate: true });
  expect(plainWords(textOf(words)).filter((word) => /^(?:family|school|river)$/.test(word))).toEqual([
    'family',
    'school',
    'river',
  ]);
  expect(chunks.at(-1).words).toEqual([]);
});

test("the chunks' classes of sound cover the recording once", async () => {
  const path = await scene('classes', [sentence, SOUNDS.silence(2), secondVoice]);
  const { chunks } = await inChunks(path, 7000, 3000, { classifyAudio: true, diarise: false });
  const spans = chunks.flatMap(({ analysis, startMs }) => shifted(analysis.audio.spans, startMs));
  expect(spans.map(({ startMs }) => startMs)).toEqual([0, ...spans.slice(0, -1).map(({ endMs }) => endMs)]);
  expect(spans.at(-1).endMs).toBeCloseTo(sentence.durationMs + 2000 + secondVoice.durationMs, -2);
});

test('a redacted stretch goes to the chunk where it starts, and the next adds what lies beyond the shared audio', () => {
  const [secret] = spoken('REDACTED', { startMs: 1000, wordMs: 3000 });
  expect(ownWords([secret], { startMs: 0, endMs: 1500 }, 5000)).toEqual([secret]);
  expect(ownWords([secret], { startMs: 1500, endMs: Infinity }, 5000)).toEqual([]);
  expect(ownWords([secret], { startMs: 1500, endMs: Infinity }, 3000)).toEqual([{ ...secret, startMs: 3000 }]);
});
