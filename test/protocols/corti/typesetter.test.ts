import { Typesetter } from '../../../engine/protocols/corti/typesetter.js';
import { spoken } from '../../support/words.js';

const typesetterOf = (punctuation, replacements) =>
  new Typesetter({ punctuation, replacements, isUncased: true }, (word) => word === 'John');

test.each([
  ['automatic', ['Well, comma.', 'John left.'], ['Well, comma.', 'John left.']],
  ['none', ['Well, yes', 'Then John left.'], ['well yes', 'then John left']],
  ['none', ['May 3, 2025, she fell.'], ['May 3, 2025 she fell']],
  ['none', ['Ask Dr.', 'Brown.'], ['ask Dr.', 'Brown']],
  ['spoken', ['Well comma yes.', 'Period.'], ['well, yes', '.']],
  ['spoken', ['Dear John comma.', 'Thanks period', 'bye'], ['dear John,', 'thanks.', 'bye']],
  ['spoken', ['One. New paragraph.', 'Two.'], ['one\n\n', 'two']],
  ['spoken', ['One.', 'New line.', 'New line.', 'Two.'], ['one', '\n', '\n', 'two']],
  ['spoken', ['One.', 'New line. Two.'], ['one', '\ntwo']],
  ['spoken', ['Say open quote', 'no close quote'], ['say', '"no"']],
])('with %s punctuation, %j', (punctuation, passages, written) => {
  const typesetter = typesetterOf(punctuation);
  expect(passages.map((passage) => typesetter.write(spoken(passage)))).toEqual(written);
});

test.each([
  ['automatic', 'Bid, or (b.i.d.) but never forbid.', 'Twice daily, or (twice daily) but never forbid.'],
  ['automatic', 'A follow-up visit, to follow. Up 1.5 um twice', 'A F/U $&, to follow. Up 1.5 2x'],
  ['spoken', 'BID comma follow up period', 'twice daily, F/U.'],
  ['automatic', '有 高 血压。', '有 HTN。'],
])('with %s punctuation, replacements make of %j %j', (punctuation, said, written) => {
  const pairs = {
    BID: 'twice daily',
    'follow up': 'F/U',
    'follow up visit': 'F/U $&',
    15: 'XV',
    um: '',
    twice: '2x',
    高血压: 'HTN',
  };
  const replacements = Object.entries(pairs).map(([find, replace]) => ({ find, replace }));
  expect(typesetterOf(punctuation, replacements).write(spoken(said))).toBe(written);
});

test.each([
  [
    ['Well comma yes.', 'Then more period', 'Bye'],
    ['Well, yes', 'then more.', 'Bye'],
  ],
  [
    ['Take vitamin D period rest new line', 'drink'],
    ['Take vitamin D. Rest\n', 'Drink'],
  ],
  [
    ['He said.', 'Open quote no close quote'],
    ['He said', '"no"'],
  ],
  [
    ['Her last period.', 'Was in May.', 'Period.', 'Colon biopsies follow'],
    ['Her last period', 'was in May', '.', 'Colon biopsies follow'],
  ],
  [
    ['The heart is normal.', 'Period blood pressure is stable.'],
    ['The heart is normal', '. Blood pressure is stable'],
  ],
  [
    ['She is well.', 'Period pain has gone.'],
    ['She is well', 'period pain has gone'],
  ],
  [
    ['She has.', 'Period bleeding.'],
    ['She has', 'period bleeding'],
  ],
  [
    ['Impression.', 'Colon mild thickening.'],
    ['Impression', ': mild thickening'],
  ],
  [
    ['The right.', 'Colon looks normal.'],
    ['The right', 'colon looks normal'],
  ],
])('spoken marks start sentences with capitals: %j', (passages, written) => {
  const typesetter = new Typesetter({ punctuation: 'spoken' }, (word) => word === 'May');
  expect(passages.map((passage) => typesetter.write(spoken(passage)))).toEqual(written);
});

test('a preview sees the passages before it, and leaves no trace', () => {
  const typesetter = typesetterOf('spoken');
  typesetter.write(spoken('Dear John comma'));
  expect(typesetter.preview(spoken('Thanks new line'))).toBe('thanks\n');
  expect(typesetter.write(spoken('Thanks'))).toBe('thanks');
});
