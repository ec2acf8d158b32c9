import fc from 'fast-check';
import { windowsOver } from '../../../engine/pipeline/diarization/windows.js';
import { collect } from '../../support/media.js';

/** Each sample holds its own time, in whole milliseconds. */
async function* clock(ms: number) {
  for (let start = 0; start < ms; start += 1000) {
    yield Float32Array.from({ length: 16 * Math.min(1000, ms - start) }, (_, index) => start + (index >> 4));
  }
}

test('every word is in one window, over its own samples', async () => {
  const gapsAndLengths = fc.array(fc.tuple(fc.nat(6000), fc.integer({ min: 10, max: 1500 })), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(gapsAndLengths, async (steps) => {
      let endMs = 0;
      const words = steps.map(([gapMs, lengthMs]) => ({ startMs: endMs + gapMs, endMs: (endMs += gapMs + lengthMs) }));
      const found = (await collect(windowsOver(words, clock(endMs)))).flatMap(({ firstWord, words: own, samples }) =>
        own.map((word, offset) => [firstWord + offset, samples[16 * word.startMs], samples[16 * word.endMs - 1] + 1]),
      );
      expect(found).toEqual(words.map((word, index) => [index, word.startMs, word.endMs]));
    }),
    { seed: 1, numRuns: 15 },
  );
});
