import { toVerbose } from '../../../engine/protocols/openai/verbose.js';

const wordAt = (text, startMs, confidence = 1) => ({ text, startMs, endMs: startMs + 200, confidence, language: 'en' });
const verboseOf = (words, language?) =>
  toVerbose({ words, language, durationMs: 9000 }, { options: {}, granularities: ['segment'] });

test('a segment ends with its sentence or at a pause, and its figures come from its words', () => {
  const words = [wordAt('Dr.', 100, 0.5), wordAt('Lee.', 300, 0.125), wordAt('So', 500, 0), wordAt('then', 4000)];
  expect(verboseOf(words).segments).toMatchObject([
    { id: 0, seek: 10, start: 0.1, end: 0.5, text: ' Dr. Lee.', avg_logprob: expect.closeTo(Math.log(0.25)) },
    { id: 1, text: ' So', avg_logprob: expect.closeTo(Math.log(1e-6)), compression_ratio: 2 / 10 },
    { id: 2, text: ' then', avg_logprob: 0 },
  ]);
});

test.each([
  ['de', 'german'],
  ['jw', 'javanese'],
  ['bn', 'bengali'],
  [undefined, 'unknown'],
])('the language %s is called %s', (code, name) => expect(verboseOf([], code).language).toBe(name));
