import { contenders, languageRuns } from '../../../engine/models/whisper/languages.js';

const guess = (language, probability) => ({ language, probability });

test('a sure guess stands alone, a close one has its rival, and scattered ones have English too', () => {
  expect(contenders(guess('de', 0.95), guess('nl', 0.03))).toEqual(['de']);
  expect(contenders(guess('pt', 0.6), guess('gl', 0.3))).toEqual(['pt', 'gl']);
  expect(contenders(guess('it', 0.27), guess('la', 0.22))).toEqual(['it', 'la', 'en']);
  expect(contenders(guess('cy', 0.3), guess('en', 0.2))).toEqual(['cy', 'en']);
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
