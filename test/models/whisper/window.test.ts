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

test.each([{ quality: 'best' }, { isOnlyWindow: true }])('a window with %j is not merged', async (request) => {
  expect(await isMergedWithPauses(100, request)).toBe(false);
});
