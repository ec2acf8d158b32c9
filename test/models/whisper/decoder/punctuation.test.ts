import { withRestoredPunctuation } from '../../../../engine/models/whisper/decoder/punctuation.js';

const PIECES = [' word', ' Word', ' stop', '.', ','];
const vocabulary = {
  tokenOf: (text) => (PIECES.includes(text) ? PIECES.indexOf(text) : undefined),
  decode: (tokens) => tokens.map((token) => PIECES[token]).join(''),
};

/** Stands for a model that half expects a full stop after "stop", and no mark anywhere else. */
async function restored(texts: string[]) {
  const fed = [];
  const decoder = {
    room: () => 1000,
    async feed([{ token }]) {
      fed.push(PIECES[token]);
      return [{ index: fed.length, logProbabilities: [-0.1, -0.1, -0.1, PIECES[token] === ' stop' ? -3 : -9, -9] }];
    },
  };
  const words = texts.map((text, index) => ({ text, firstToken: index, endToken: index + 1 }));
  const tokens = texts.map((text, index) => ({ token: PIECES.indexOf(` ${text}`), after: index - 1 }));
  const result = await withRestoredPunctuation(words, { tokens }, decoder, vocabulary);
  return { texts: result.map(({ text }) => text), fed: fed.join('') };
}

const filler = (count) => Array(count).fill('word');

test('a long bare stretch gets the marks that the model half expects, and keeps every word', async () => {
  const { texts, fed } = await restored([...filler(2), 'stop', ...filler(10), 'stop', ...filler(12), 'stop']);
  expect(texts).toEqual([...filler(2), 'stop', ...filler(10), 'stop.', 'Word', ...filler(11), 'stop']);
  expect(fed).toContain(' stop. Word');
});

test('a shorter one is left alone, at no cost', async () => {
  const texts = [...filler(12), 'stop', ...filler(11)];
  expect(await restored(texts)).toEqual({ texts, fed: '' });
});
