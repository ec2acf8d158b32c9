import { recogniseWindow } from '../../../engine/models/whisper/window.js';

/** Ten seconds of syllables, with a pause of 300 ms after each `everyFrames`. */
async function isMergedWithPauses(everyFrames: number, request = {}) {
  const levelsDb = Array.from({ length: 500 }, (_, frame) =>
    frame % (everyFrames + 15) >= everyFrames ? -70 : -20 - 4 * (frame % 5),
  );
  const requests = [];
  const segments = { decode: async (request) => requests.push(request) && { words: [], phrases: [] } };
  await recogniseWindow(segments, {
    audio: { levelsDb, mayBeSpeech: levelsDb.map(() => true) },
    language: 'en',
    ...request,
  });
  return requests[0].isMerged;
}

test('speech whose pauses were edited out is encoded without token merging', async () => {
  expect([await isMergedWithPauses(100), await isMergedWithPauses(500)]).toEqual([true, false]);
});

test("a recording's only window is not merged", async () => {
  expect(await isMergedWithPauses(100, { isOnlyWindow: true })).toBe(false);
});

test.each([
  ['clearly in a language is decoded phrase by phrase', 0.99, ['at100', 'at300']],
  ['in no clear language stays empty', 0.6, []],
])('a window that the model gives up on from its start, and that is %s', async (_, probability, texts) => {
  const levelsDb = Array.from({ length: 500 }, (__, frame) => -20 - 4 * (frame % 5));
  const samples = Float32Array.from({ length: 500 * 320 }, (__, index) => Math.floor(index / 320));
  const phrases = [0, 100, 300].map((start, index, starts) => ({
    start,
    end: starts[index + 1] ?? 500,
    language: 'en',
    probability,
  }));
  const decode = async ({ audio }) => {
    const startFrame = audio.samples[0];
    const word = { text: `at${startFrame}`, start: 0, end: audio.levelsDb.length, probabilities: [0.9] };
    return { language: 'en', phrases, words: startFrame === 0 ? [] : [word] };
  };
  const audio = { samples, levelsDb, mayBeSpeech: levelsDb.map(() => true) };
  const { words } = await recogniseWindow({ decode }, { audio, language: 'en' });
  expect(words.map(({ text }) => text)).toEqual(texts);
});
