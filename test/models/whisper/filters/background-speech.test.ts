import { withoutBackgroundSpeech } from '../../../../engine/models/whisper/filters/background-speech.js';

/** Takes each word's level and confidence, and gives the numbers of the words that are kept. */
function kept(...words: [number, number][]) {
  const levelsDb = words.flatMap(([levelDb]) => [...Array(9).fill(levelDb), -110]);
  const timed = words.map(([, confidence], text) => ({
    text,
    confidence,
    startMs: text * 200,
    endMs: text * 200 + 160,
  }));
  return withoutBackgroundSpeech(timed, { audio: { levelsDb }, foregroundDb: -30 }).map(({ text }) => text);
}

test('drops a faint and doubtful passage', () => {
  expect(kept([-30, 0.3], [-60, 0.4], [-62, 0.9], [-58, 0.3], [-31, 0.9])).toEqual([0, 4]);
});

test('keeps a faint passage that is clear, a doubtful one that is loud, and a faint last word', () => {
  expect(kept([-60, 0.9], [-60, 0.6], [-60, 0.9], [-35, 0.2], [-35, 0.2], [-35, 0.2], [-60, 0.2])).toHaveLength(7);
});
