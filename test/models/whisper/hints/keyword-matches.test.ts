import { matchKeywords, respell, withoutOverlaps } from '../../../../engine/models/whisper/hints/keyword-matches.js';

function respelled(heard, keyword) {
  const words = heard.split(' ').map((text, index) => ({ text, firstToken: 2 * index, endToken: 2 * index + 2 }));
  const matches = matchKeywords(words, [{ text: keyword, writings: [], isCommon: false }], 0.7);
  return respell(words, withoutOverlaps(matches));
}

test.each([
  ['ask open AI, then', 'OpenAI', 'ask OpenAI, then'],
  ["at jose's house", 'José', "at José's house"],
  ["to McDonalds. Or mcdonald's.", "McDonald's", "to McDonald's. Or McDonald's."],
  ['¿veritone?', 'Veritone', '¿Veritone?'],
  ['a very tone engine', 'Veritone', 'a Veritone engine'],
  ['an Ecommerce site', 'e-commerce', 'an e-commerce site'],
  ['from Acme inc., today', 'Acme Inc.', 'from Acme Inc., today'],
  ['in c# or C.', 'C#', 'in C# or C.'],
  ['the Newyork office', 'New York', 'the New York office'],
  ['it is open. AI is not', 'OpenAI', 'it is open. AI is not'],
  ['two lobsters', 'Lobster', 'two lobsters'],
  ['one lobster', 'Lobsters', 'one lobster'],
  ['the Falcon 8 rocket', 'Falcon 9', 'the Falcon 8 rocket'],
])('"%s" with %s is "%s"', (heard, keyword, expected) => {
  expect(respelled(heard, keyword).map(({ text }) => text)).toEqual(expected.split(' '));
});

test('joined and split words keep the tokens of the words that they replace', () => {
  expect(respelled('ask open AI', 'OpenAI')[1]).toEqual({ text: 'OpenAI', firstToken: 2, endToken: 6 });
  expect(respelled('Bluebird', 'Blue Bird')).toEqual([
    { text: 'Blue', firstToken: 0, endToken: 1 },
    { text: 'Bird', firstToken: 1, endToken: 2 },
  ]);
});
