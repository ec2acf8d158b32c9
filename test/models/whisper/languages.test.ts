import { contenders, languageRuns, meritOf } from '../../../engine/models/whisper/languages.js';

const guess = (language, probability) => ({ language, probability });

test('a sure guess stands alone, a close one has its rival, and scattered ones have English too', () => {
  expect(contenders(guess('de', 0.95), guess('nl', 0.03))).toEqual(['de']);
  expect(contenders(guess('pt', 0.6), guess('gl', 0.3))).toEqual(['pt', 'gl']);
  expect(contenders(guess('it', 0.27), guess('la', 0.22))).toEqual(['it', 'la', 'en']);
  expect(contenders(guess('cy', 0.3), guess('en', 0.2))).toEqual(['cy', 'en']);
});

test('English contends wherever it is not ruled out', () => {
  const first = (englishProbability) => ({ ...guess('la', 0.9), englishProbability });
  expect(contenders(first(0.04), guess('cy', 0.05))).toEqual(['la', 'en']);
  expect(contenders(first(0.005), guess('cy', 0.05))).toEqual(['la']);
});

test.each([
  ['a stock phrase that reads as well', 'en', ['ja', 0.46, -1.24, 0.17], [0.1, -1.28, 0.41]],
  ['a loop that reads better', 'en', ['bn', 0.6, -0.8, 0.15], [0.1, -1, 0.45]],
  ['a poor transcript in a likelier language', 'fr', ['fr', 0.43, -1.12, 0.44], [0.17, -1.11, 0.52]],
  ['the transcript of what it translates', 'ja', ['ja', 0.8, -0.9, 0.45], [0.05, -0.7, 0.15]],
])('English against %s: %s wins', (_, winner, other, english) => {
  const firstStep = { ...guess(other[0], other[1]), englishProbability: english[0] };
  const [otherMerit, englishMerit] = [other, ['en', ...english]].map(([language, , logProbability, focus]) =>
    meritOf({ language, tokens: [{ logProbability, attention: Float32Array.of(focus) }] }, firstStep),
  );
  expect(englishMerit > otherMerit ? 'en' : other[0]).toBe(winner);
});

test('phrases form runs that cover the window, and only a clear guess brings in a language', () => {
  const phrases = [guess('cy', 0.4), guess('en', 0.99), guess('it', 0.6), guess('es', 0.7), guess('es', 0.95)].map(
    (phrase, index) => ({ ...phrase, start: 200 * index, end: 200 * (index + 1) }),
  );
  expect(languageRuns(phrases)).toMatchObject([
    { language: 'en', start: 0, end: 600 },
    { language: 'es', start: 600, end: 1000 },
  ]);
});
