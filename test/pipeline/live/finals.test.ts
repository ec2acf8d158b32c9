import { Finals } from '../../../engine/pipeline/live/finals.js';
import { LiveTranscriber } from '../../../engine/pipeline/live/transcriber.js';
import { joinWords } from '../../../engine/text/join.js';
import { plainSession } from '../../support/speech-session.js';
import { spoken } from '../../support/words.js';

/** Each utterance lasts 2 s, and its one frame holds its text. `together` is what is heard in two that are joined. */
async function finalsOf(texts: string[], together: string, gapMs = 0) {
  const recogniser = {
    recognise: async ({ frames, startMs, durationMs }) => {
      const text = frames.length > 1 ? together : frames[0];
      return { words: text ? spoken(text, { startMs, wordMs: durationMs / text.split(' ').length }) : [] };
    },
    finalWords: async (_utterance, { words }) => words,
  };
  const finals = new Finals(recogniser, new AbortController().signal);
  const steps = [];
  for (const [index, text] of texts.entries()) {
    const utterance = { startMs: index * (2000 + gapMs), durationMs: 2000, frames: [text], lead: [] };
    steps.push(await finals.take(utterance, await recogniser.recognise(utterance)));
  }
  return [...steps, finals.release()].map((step) => step.map(joinWords).join('|'));
}

test.each([
  [['Take this one.', '5 mg.'], '?', ['Take this one.', '5 mg.', '']],
  [['Give 100.', '25 mg.'], 'Give 125 mg.', ['', 'Give 125 mg.', '']],
  [['Give two', 'point five mg.'], 'Give 2.5 mg.', ['', 'Give 2.5 mg.', '']],
  [['It is 120 over.', '80.'], 'It is 120 over 80.', ['', '', 'It is 120 over 80.']],
  [['She is 40.', 'She smokes.'], '?', ['', 'She is 40.|She smokes.', '']],
  [['Give 100.', '25 mg.'], '', ['', 'Give 100.|25 mg.', '']],
])('%j, heard together as %j, are reported as %j', async (texts, together, steps) => {
  expect(await finalsOf(texts, together)).toEqual(steps);
});

test('numbers with a long pause between them stay apart', async () => {
  expect(await finalsOf(['Give 100.', '25 mg.'], '?', 500)).toEqual(['', 'Give 100.|25 mg.', '']);
});

test.each([
  ['Forty cats.', 600],
  ['Age 40.', 1800],
])('%j is final after %i ms of quiet', async (text, quietMs) => {
  const recogniser = {
    pool: { idleWorkerCount: 0 },
    model: { open: async () => plainSession(() => spoken(text, { startMs: 200 })) },
  };
  const finals = [];
  const control = { signal: new AbortController().signal, onFinal: (words) => finals.push(joinWords(words)) };
  const transcriber = new LiveTranscriber(recogniser, { language: 'en' }, control);
  await transcriber.hear(new Float32Array(8000));
  await transcriber.hear(Float32Array.from({ length: 16_000 }, (_, index) => 0.3 * Math.sin(index / 4)));
  let waitedMs = 0;
  for (; finals.length === 0 && waitedMs < 5000; waitedMs += 100) await transcriber.hear(new Float32Array(1600));
  expect([finals, waitedMs]).toEqual([[text], quietMs]);
});
