import { isSpeech } from '../../../../engine/models/whisper/filters/no-speech.js';

/** A text whose tokens are all but certain after the first, and have `focus` of their attention on one frame. */
function judged({ noSpeech = 1e-10, opening, focus, language = 'en' }) {
  const attention = new Float32Array(3000).fill((1 - focus) / 3000).fill(focus, 100, 101);
  const tokens = [opening, 0.99, 0.99].map((probability) => ({ logProbability: Math.log(probability), attention }));
  const runnerUp = { language: 'es', probability: 0.08 };
  const firstStep = { language: 'en', probability: 0.9, runnerUp, noSpeechProbability: noSpeech };
  return isSpeech(firstStep, { language, tokens, soundTagProbability: 0.02 });
}

describe('with a model that has unlearnt the no-speech token', () => {
  test('a stock phrase on noise is not speech', () => {
    expect(judged({ opening: 0.4, focus: 0.12 })).toBe(false);
  });

  test('nor is one that is likely only in an unlikely language', () => {
    expect(judged({ opening: 0.84, focus: 0.12, language: 'es' })).toBe(false);
  });

  test('an unsure opening with sharp attention is, and so is a sure one with blurred attention', () => {
    expect(judged({ opening: 0.1, focus: 0.5 })).toBe(true);
    expect(judged({ opening: 0.7, focus: 0.2 })).toBe(true);
  });
});

test('a model that uses the token is believed when it rules out noise', () => {
  expect(judged({ noSpeech: 1e-4, opening: 0.4, focus: 0.12 })).toBe(true);
});

describe('a second or two that the model suspects, and that reads poorly', () => {
  function isKept({ probability = 0.94, focus = 0.45, soundTagProbability = 0.03 }) {
    const tokens = [0.17, 0.39, 0.54].map((p) => ({ logProbability: Math.log(p), attention: Float32Array.of(focus) }));
    const firstStep = { language: 'en', probability, noSpeechProbability: 0.4 };
    return isSpeech(firstStep, { language: 'en', tokens, soundTagProbability });
  }

  test('is speech if its language is clear and its attention sharp', () => {
    expect(isKept({})).toBe(true);
  });

  test.each([{ probability: 0.6 }, { focus: 0.2 }, { soundTagProbability: 0.45 }])('is noise with %j', (signs) => {
    expect(isKept(signs)).toBe(false);
  });
});
