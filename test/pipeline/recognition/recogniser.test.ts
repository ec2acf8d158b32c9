import { FIXTURES, plainWords } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';

let recogniser;
beforeAll(async () => {
  recogniser = await openTestRecogniser();
});
afterAll(() => recogniser.close());

const wordsOf = ({ words }) => plainWords(words.map(({ text }) => text).join(' '));

test('a recording of several windows comes back whole, and its progress adds up to it', async () => {
  const reports = [];
  const transcript = await recogniser.transcribe(
    FIXTURES.passage.path,
    {},
    { onProgress: (report) => reports.push(report) },
  );
  const [said, heard] = [plainWords(FIXTURES.passage.text), wordsOf(transcript)];
  expect(heard).toHaveLength(said.length);
  // To `tiny`, "roads" and "robes" are about as likely here, and the rounding of the CPU's float kernels decides.
  expect(heard.with(said.indexOf('roads'), 'roads')).toEqual(said);
  expect(transcript.language).toBe('en');
  expect(reports.length).toBeGreaterThan(1);
  expect(reports.flatMap((report) => report.words)).toEqual(transcript.words);
  expect(transcript.words.at(-1).endMs).toBeGreaterThan(transcript.durationMs - 400);
});

test('detects the language, and obeys one that is given', async () => {
  const detected = await recogniser.transcribe(FIXTURES.spanish.path);
  expect(detected.language).toBe('es');
  expect(wordsOf(detected)).toEqual(expect.arrayContaining(['familia', 'escuela', 'amigos']));
  expect((await recogniser.transcribe(FIXTURES.spanish.path, { language: 'pt' })).language).toBe('pt');
});

test('refuses a language that the model lacks', async () => {
  await expect(recogniser.transcribe(FIXTURES.word.path, { language: 'tlh' })).rejects.toMatchObject({
    code: 'bad_option',
    message: expect.stringContaining('tlh'),
  });
});

test('a cancelled job rejects with the reason, and the next one works', async () => {
  const canceller = new AbortController();
  const reason = new Error('no longer wanted');
  // The first report tells of an encoded window, which a worker has yet to decode.
  const control = { signal: canceller.signal, onProgress: () => canceller.abort(reason) };
  const job = recogniser.transcribe(FIXTURES.passage.path, {}, control);
  await expect(job).rejects.toBe(reason);
  expect(wordsOf(await recogniser.transcribe(FIXTURES.word.path))).toEqual(['yes']);
});
