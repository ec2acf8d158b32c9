import { withKeywords } from '../../../../engine/models/whisper/hints/keywords.js';
import { spellWords } from '../../../../engine/models/whisper/tokenizer/spelling.js';
import { soundsOf } from '../../../../engine/text/sounds.js';

interface Scene {
  /** The probability of each of the hypothesis's tokens. */
  sure?: number;
  /** What each token of a keyword costs on a side branch, in nats. */
  cost?: number;
}

/** Texts are given as their tokens, divided by `|`. */
async function written(heard: string, keywords: string[], { sure = 0.5, cost = 4 }: Scene = {}) {
  const pieces = [...new Set(['', ...[heard, ...keywords].flatMap((text) => text.split('|'))])];
  const encode = (text: string) => text.split('|').map((piece) => pieces.indexOf(piece));
  const decode = (tokens: number[]) => tokens.map((token) => pieces[token]).join('');
  const vocabulary = { decode, tokenOf: () => undefined, special: { endOfText: 0 } };
  const own = encode(heard);
  const tokens = own.map((token, after) => ({ token, after, logProbability: Math.log(sure) }));
  const logProbabilities = pieces.map((_, token) => (token === 0 || own.includes(token) ? Math.log(sure) : -cost));
  const steps: number[] = [];
  const decoder = {
    room: () => 1000,
    feed: async (inputs) => (steps.push(inputs.length), inputs.map(() => ({ logProbabilities }))),
  };
  const listed = keywords.map((keyword) => {
    const text = keyword.replaceAll('|', '').trim();
    return { text, sounds: soundsOf(text), writings: [encode(keyword)], isCommon: !keyword.includes('|') };
  });
  const hypothesis = { tokens, lastTaskToken: { token: 0, after: -1 }, maxTokens: 400 };
  const words = await withKeywords(spellWords(own, decode), hypothesis, listed, decoder, vocabulary);
  return { text: words.map(({ text }) => text).join(' '), words, steps };
}

const SALBUTAMOL = ' sal|but|amol';
const SPLIT = ' give| sell| beauty| mole| now';

test('a keyword takes the tokens, and so the time and confidence, of all the words that it was split into', async () => {
  expect((await written(SPLIT, [SALBUTAMOL])).words).toEqual([
    { text: 'give', firstToken: 0, endToken: 1 },
    { text: 'salbutamol', firstToken: 1, endToken: 4 },
    { text: 'now', firstToken: 4, endToken: 5 },
  ]);
});

test.each([
  ['the audio speaks against it', SPLIT, { cost: 12 }],
  ['the model is sure of its own words', SPLIT, { sure: 0.99, cost: 5 }],
  ['nothing sounds like it, however likely it is', ' give| the| news| now', { cost: 0 }],
])('a keyword is not written where %s', async (_, heard, scene) => {
  expect((await written(heard, [SALBUTAMOL], scene)).text).toBe(heard.replaceAll('|', '').trim());
});

test('a keyword is found in a compound, and its neighbours stay whole', async () => {
  const { words } = await written(' a| Sal|vit|amel|-|based| well|-|known| spray', [SALBUTAMOL]);
  expect(words.slice(1, 3)).toEqual([
    { text: 'salbutamol-based', firstToken: 1, endToken: 6 },
    { text: 'well-known', firstToken: 6, endToken: 9 },
  ]);
});

test('a word that the model knows gets little help', async () => {
  const textAt = async (cost) => (await written(' hypo|tension', [' hypertension'], { cost })).text;
  expect([await textAt(2), await textAt(4)]).toEqual(['hypertension', 'hypotension']);
});

test('a thousand keywords that all sound like the words take one bounded step', async () => {
  const syllables = [...'bdfgklmnpt'].flatMap((letter) => [...'aeiou'].map((vowel) => letter + vowel));
  const keywords = syllables.flatMap((first) => syllables.slice(0, 20).map((second) => ` sal|${first}|${second}|mol`));
  const { steps } = await written(SPLIT, keywords);
  expect(steps).toHaveLength(1);
  expect(steps[0]).toBeLessThanOrEqual(64);
});
