import { Typesetter } from '../../../engine/protocols/corti/typesetter.js';
import { spoken } from '../../support/words.js';

const typesetterOf = (automaticPunctuation, spokenPunctuation) =>
  new Typesetter({ automaticPunctuation, spokenPunctuation }, (word) => word === 'John');

test.each([
  [true, false, ['Well, comma.', 'John left.'], ['Well, comma.', 'John left.']],
  [false, false, ['Well, yes', 'Then John left.'], ['well yes', 'then John left']],
  [false, false, ['May 3, 2025, she fell.'], ['May 3, 2025 she fell']],
  [false, true, ['Well comma yes.', 'Period.'], ['well, yes', '.']],
  [true, true, ['Dear John comma.', 'Thanks period', 'bye'], ['Dear John,', 'thanks.', 'Bye']],
  [true, true, ['One. New paragraph.', 'Two.'], ['One.\n\n', 'Two.']],
  [true, true, ['One.', 'New line.', 'New line.', 'Two.'], ['One.', '\n', '\n', 'Two.']],
  [true, true, ['One.', 'New line. Two.'], ['One.', '\nTwo.']],
  [true, true, ['Say open quote', 'no close quote'], ['Say', '"no"']],
])('automatic %s, spoken %s: %j', (automatic, spokenMarks, passages, written) => {
  const typesetter = typesetterOf(automatic, spokenMarks);
  expect(passages.map((passage) => typesetter.write(spoken(passage)))).toEqual(written);
});

test('a preview sees the passages before it, and leaves no trace', () => {
  const typesetter = typesetterOf(true, true);
  typesetter.write(spoken('Dear John comma'));
  expect(typesetter.preview(spoken('Thanks new line'))).toBe('thanks\n');
  expect(typesetter.write(spoken('Thanks'))).toBe('thanks');
});
