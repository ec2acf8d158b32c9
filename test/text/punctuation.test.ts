import fc from 'fast-check';
import { endsSentence, splitPunctuation } from '../../engine/text/punctuation.js';

const split = (text: string) => splitPunctuation({ text, startMs: 100, endMs: 400, confidence: 0.5, language: 'en' });
const texts = (text: string) => split(text).map((piece) => piece.text);

test.each(
  "3.5 U.S. Mr. don't a.m. Ph.D. J. etc. 1,000 10:30 .5 .NET $5 50% C++ well-known dogs' 'em example.com 你好".split(
    ' ',
  ),
)('%s stays whole', (text) => {
  expect(split(text)).toMatchObject([{ kind: 'word', text }]);
});

test.each([
  'Hello ,',
  '3.5 .',
  'U.S. ,',
  'Mr. ?',
  'I .',
  'no .',
  'OK .',
  'example.com .',
  "dogs' .",
  'well ...',
  'A ...',
  'what ? !',
  '" ¿ Qué ? "',
  "said . '",
  '( aside ) .',
  'wait —',
  '世界 。',
  '「 はい 」 、',
  'नमस्ते ।',
  'لماذا ؟',
  '? !',
])('splits into %s', (spaced) => {
  expect(texts(spaced.replaceAll(' ', ''))).toEqual(spaced.split(' '));
});

test('marks have no length and sit at the edges of their word', () => {
  expect(split('¿Qué?')).toMatchObject([
    { kind: 'mark', startMs: 100, endMs: 100 },
    { kind: 'word', startMs: 100, endMs: 400 },
    { kind: 'mark', startMs: 400, endMs: 400 },
  ]);
});

test('no character is lost or added, and no piece is empty', () => {
  const character = fc.constantFrom(...'aU3.,?"\'¿(。𠮷');
  fc.assert(
    fc.property(fc.string({ unit: character }), (text) => {
      expect(texts(text).join('')).toBe(text);
      expect(texts(text)).not.toContain('');
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each('done. what?! well... said." (aside.) 世界。 「はい。」 नमस्ते। لماذا؟ ہے۔ ነው። ?'.split(' '))(
  '%s ends a sentence',
  (text) => {
    expect(endsSentence(text)).toBe(true);
  },
);

test.each('vs. (Dr. U.S. done so, thus: well… 3.5 example.com .NET ¿Qué 世界、'.split(' '))(
  '%s ends no sentence',
  (text) => {
    expect(endsSentence(text)).toBe(false);
  },
);
