import { withCheckedUnits } from '../../../../engine/models/whisper/decoder/units.js';
import { spellWords } from '../../../../engine/models/whisper/tokenizer/spelling.js';

const PIECES = [' Give', ' 50', 'mg', ' mg', ' ml', '.', '/', 'kg', ' micro', ' milligrams', ' home'];
const vocabulary = {
  decode: (tokens) => tokens.map((token) => PIECES[token]).join(''),
  tokenOf: (text) => (PIECES.includes(text) ? PIECES.indexOf(text) : undefined),
};

/** After the number, the model gives these odds to the two prefixes spelled out. Anywhere else it gives them none. */
async function check(text, micro, milli) {
  const ids = text.split('|').map(vocabulary.tokenOf);
  const fed = [];
  async function feed([{ token }]) {
    fed.push(token);
    const odds = PIECES[token] === ' 50' ? { ' micro': micro, ' milligrams': milli } : {};
    return [{ logProbabilities: Float32Array.from(PIECES, (piece) => Math.log(odds[piece] ?? 0)) }];
  }
  const hypothesis = { language: 'en', tokens: ids.map((token, after) => ({ token, after })) };
  const decoder = { feed, room: () => 100 };
  const words = await withCheckedUnits(spellWords(ids, vocabulary.decode), hypothesis, decoder, vocabulary);
  return { words, fed, text: words.map((word) => word.text).join(' ') };
}

test.each([
  [' Give| 50|mg|.', 'Give 50 micrograms.'],
  [' Give| 50| mg|/|kg', 'Give 50 micrograms/kg'],
  [' Give| 50| ml', 'Give 50 microliters'],
])('%s is put right where the model hears "micro"', async (pieces, written) => {
  const { text, words } = await check(pieces, 0.09, 0.001);
  expect(text).toBe(written);
  expect(words.map(({ firstToken }) => firstToken)).toEqual([0, 1, 2]);
});

test('a symbol that stays is as doubtful as the prefix was', async () => {
  const { text, words } = await check(' Give| 50| mg', 0.04, 0.06);
  expect(text).toBe('Give 50 mg');
  expect(words[2].certainty).toBeCloseTo(0.6);
});

test('a text without such a symbol costs no step', async () => {
  expect((await check(' Give| 50| home', 0.09, 0.001)).fed).toEqual([]);
});
