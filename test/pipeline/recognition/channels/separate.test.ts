import { transcribeSeparately } from '../../../../engine/pipeline/recognition/channels/separate.js';
import { plainSession } from '../../../support/speech-session.js';
import { spoken } from '../../../support/words.js';

const SECONDS = 600;
const SILENCE = new Float32Array(16_000);
const BURST = SILENCE.map((_, index) => (index < 8000 ? Math.sin(index / 5) : 0));

/** The second channel sounds once, and then never again. Recognition is replaced, since only the flow is in question. */
function start(wordsOf, onProgress?) {
  const source = { readSeconds: 0 };
  async function* blocks() {
    for (; source.readSeconds < SECONDS; source.readSeconds++)
      yield source.readSeconds === 3 ? [SILENCE, BURST] : [BURST, SILENCE];
  }
  const windows = { share: () => 2, session: plainSession(wordsOf) };
  return { source, done: transcribeSeparately(blocks(), ['a', 'b'], windows, { language: 'en' }, onProgress) };
}

test('a silent channel holds up neither the words of another nor the back-pressure', async () => {
  const reports = [];
  const { source, done } = start(
    async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      return spoken('word');
    },
    (report) => reports.push({ ...report, readMs: source.readSeconds * 1000 }),
  );
  const { words, durationMs } = await done;
  expect(durationMs).toBe(SECONDS * 1000);
  expect(words.filter(({ speaker }) => speaker === 'b')).toHaveLength(1);
  expect(words).toEqual(words.toSorted((first, second) => first.startMs - second.startMs));
  expect(reports.flatMap((report) => report.words)).toEqual(words);
  expect(Math.max(...reports.map(({ readMs, doneMs }) => readMs - doneMs))).toBeLessThan(150_000);
  expect(reports.at(-1)).toMatchObject({ doneMs: durationMs, encodedMs: durationMs });
});

test('a failure in one channel fails the whole', async () => {
  await expect(start(() => Promise.reject(new Error('lost'))).done).rejects.toThrow('lost');
});
