import { isHomophoneOfName, soundAlike } from '../../../../engine/models/whisper/hints/homophones.js';

const pairsOf = (text: string) => text.split(' ').map((pair) => pair.split('/'));

test.each(
  pairsOf(
    'johnson/jonsen catherine/kathryn stephen/steven smith/smyth john/jon sarah/sara reed/reid ' +
      'brian/bryan carl/karl thompson/thomson lee/leigh clark/clarke anne/ann kelly/kellie jane/jayne',
  ),
)('%s sounds like %s', (first, second) => expect(soundAlike(first, second)).toBe(true));

test.each(
  pairsOf(
    'johnson/jensen dan/don tim/dim maria/mario eric/erica tom/tim jan/jane barker/parker river/rivera bill/bell',
  ),
)('%s does not sound like %s', (first, second) => expect(soundAlike(first, second)).toBe(false));

test.each([
  ['on Johnson Street.', 1, 'Jonsen Street', true],
  ["Johnson's dog", 0, 'Jonsen', true],
  ['ask Mark', 1, 'Marck', true],
  ['Mark my words', 0, 'Marck', false],
  ['a mark', 1, 'Marck', false],
  ['on Johnson Road', 1, 'Jonsen Street', false],
  ['ask Johnson', 1, 'jonsen', false],
])('in "%s", from word %i, %s is a homophone: %s', (heard, start, text, expected) => {
  const words = heard.split(' ').map((word) => ({ text: word }));
  const match = { keyword: { text }, start, end: start + text.split(' ').length };
  expect(isHomophoneOfName(match, words, (word) => word === 'mark')).toBe(expected);
});
