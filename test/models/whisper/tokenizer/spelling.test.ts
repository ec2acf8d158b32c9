import fc from 'fast-check';
import { spellWords } from '../../../../engine/models/whisper/tokenizer/spelling.js';

/** Tokens are indices into pieces of bytes, as in a byte-level vocabulary. */
function spell(pieces: (string | Buffer)[]) {
  return spellWords([...pieces.keys()], (tokens) =>
    Buffer.concat(tokens.map((token) => Buffer.from(pieces[token]))).toString(),
  );
}

test('a word owns its letters’ tokens, and carries its punctuation without them', () => {
  expect(spell([' "', 'Hel', 'lo', ',', ' world', '."'])).toEqual([
    { text: '"Hello,', firstToken: 0, endToken: 3 },
    { text: 'world."', firstToken: 4, endToken: 5 },
  ]);
});

test('marks that stand alone join the word they belong to', () => {
  const words = spell([' -', ' «', ' Quoi', ' ?', ' »', ' 5', ' %']);
  expect(words.map((word) => word.text)).toEqual(['«Quoi?»', '5', '%']);
});

test('Chinese comes in words of whole characters, wherever the tokens split its bytes', () => {
  const bytes = Buffer.from('今天天气很好，我们去学校。');
  fc.assert(
    fc.property(fc.subarray([...bytes.keys()].slice(1)), (cuts) => {
      const pieces = [0, ...cuts].map((start, index) => bytes.subarray(start, cuts[index]));
      const words = spell(pieces);
      expect(words.map((word) => word.text)).toEqual(['今天', '天气', '很好，', '我们', '去', '学校。']);
      words.forEach((word, index) => {
        expect(word.endToken).toBeGreaterThan(word.firstToken);
        expect(word.firstToken).toBeGreaterThanOrEqual(words[index - 1]?.endToken ?? 0);
      });
    }),
    { seed: 1 },
  );
});

test('a character that is never completed is left out', () => {
  expect(spell([' oui', Buffer.from('好').subarray(0, 2)]).map((word) => word.text)).toEqual(['oui']);
});

test.each([
  [' 4|.|5|%|age| point', '4.5 percentage point'],
  [' the| 95|%|ile|.', 'the 95 percentile.'],
  [' Sal|but|amol|-|100| micrograms', 'Salbutamol 100 micrograms'],
  [' met|formin|-|500|mg|,', 'metformin 500mg,'],
  [' insulin|-|10| units', 'insulin 10 units'],
  [' COVID|-|19| units| and| omega|-|3| gels', 'COVID-19 units and omega-3 gels'],
  [' 10|-|20| mg| for| 5|%| aged| 60', '10-20 mg for 5% aged 60'],
])('%s is written as "%s", each word with tokens of its own', (pieces, text) => {
  const words = spell(pieces.split('|'));
  expect(words.map((word) => word.text).join(' ')).toBe(text);
  words.forEach((word, index) => {
    expect(word.endToken).toBeGreaterThan(word.firstToken);
    expect(word.firstToken).toBeGreaterThanOrEqual(words[index - 1]?.endToken ?? 0);
  });
});
