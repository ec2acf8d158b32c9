import { awkwardMedia } from '../../support/awkward-media.js';
import { FIXTURES, plainWords, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const media = awkwardMedia(scratchFolder());

/** Allows for an encoder's delay and for the model's own wavering. A lost gap or offset is seconds. */
const TOLERANCE_MS = 300;

let recogniser;
/** The words that a clean WAV of each fixture gives. */
let sentence;
let secondVoice;

const transcribe = async (mediaPath) => (await recogniser.transcribe(mediaPath, { language: 'en' })).words;
const spoken = (words) => plainWords(words.map((word) => word.text).join(' '));
const later = (words, byMs) =>
  words.map((word) => ({ ...word, startMs: word.startMs + byMs, endMs: word.endMs + byMs }));

function expectSameWords(words, expected) {
  expect(spoken(words)).toEqual(spoken(expected));
  const misplaced = words.filter(
    ({ startMs, endMs }, index) =>
      Math.max(Math.abs(startMs - expected[index].startMs), Math.abs(endMs - expected[index].endMs)) > TOLERANCE_MS,
  );
  expect(misplaced).toEqual([]);
}

beforeAll(async () => {
  recogniser = await openTestRecogniser({ workers: 1 });
  sentence = await transcribe(await media.derive('sentence.wav', '-i SENTENCE -ar 16000'));
  secondVoice = await transcribe(await media.derive('second-voice.wav', '-i SECOND_VOICE -ar 16000'));
});
afterAll(() => recogniser?.close());

test('a clean WAV gives what was said, from its start to its end', () => {
  for (const [words, fixture] of [
    [sentence, FIXTURES.sentence],
    [secondVoice, FIXTURES.secondVoice],
  ]) {
    expect(spoken(words)).toEqual(plainWords(fixture.text));
    expect(words[0].startMs).toBeLessThan(TOLERANCE_MS);
    expect(words.at(-1).endMs).toBeGreaterThan(fixture.durationMs - 2 * TOLERANCE_MS);
  }
});

test.each(Object.entries(media.sentences))('%s gives the same words and times as a clean WAV', async (_, make) => {
  expectSameWords(await transcribe(await make()), sentence);
});

test('a long m4a with its index at the end is transcribed whole', async () => {
  expectSameWords(await transcribe(await media.indexAtEnd()), [...sentence, ...later(secondVoice, 60_000)]);
});

test('words after 5 s of lost MPEG-TS packets keep their true times', async () => {
  expectSameWords(await transcribe(await media.transportStreamWithGap(5)), [
    ...sentence,
    ...later(secondVoice, 11_000),
  ]);
});

test.each(['mp4', 'ts'])('audio that starts 4 s after the video in %s is at container time', async (extension) => {
  expectSameWords(await transcribe(await media.lateAudio(extension)), later(sentence, 4000));
});

test.each(['wav', 'mp3', 'webm'])('a %s file cut off midway gives the words that are there', async (extension) => {
  expectSameWords(await transcribe(await media.cutOff(extension)), sentence);
});

test.each(Object.entries(media.soundless))('%s has no audio', async (_, make) => {
  await expect(transcribe(await make())).rejects.toMatchObject({ code: 'no_audio' });
});

test.each(Object.entries(media.playlists))('%s is refused', async (_, make) => {
  await expect(transcribe(await make())).rejects.toMatchObject({
    code: 'undecodable_media',
    message: expect.stringContaining('playlist'),
  });
});
