import { NameSpellings } from '../../engine/text/name-spellings.js';
import { textOf } from '../support/scenes.js';
import { spoken } from '../support/words.js';

const KNOWN = 'I met Mr. Brown. I like Mr. Brown. I paid Mr. Brown.';

/** The text of the later windows, which `|` parts. The first of them has this confidence, and the others are sure. */
function respelled(earlier, later, confidence, { userTexts = [], language = 'en' } = {}) {
  const names = new NameSpellings(userTexts);
  names.respell(spoken(earlier, { language }));
  const windows = later.split(' | ').map((text, index) => {
    const words = spoken(text, { language }).map((word) => ({ ...word, confidence: index === 0 ? confidence : 1 }));
    return textOf(names.respell(words));
  });
  return windows.join(' | ');
}

test.each([
  [KNOWN, "I saw Mr. Browne's dog. | Browne ran.", 0.6, "I saw Mr. Brown's dog. | Brown ran."],
  ['with Madame Ossoli,', 'the Marquis Osoly.', 0.1, 'the Marquis Ossoli.'],
])('after "%s", a doubtful spelling yields: %s', (earlier, later, confidence, expected) => {
  expect(respelled(earlier, later, confidence)).toBe(expected);
});

test.each([
  ['the model is sure', KNOWN, 'I saw Mr. Browne.', 0.95],
  ['the first was heard only once', 'I met Mr. Brown.', 'I saw Mr. Browne.', 0.6],
  ['nothing else links them', 'I met John, paid John and left John.', 'I saw Jon there.', 0.6],
  ['the titles differ', KNOWN, 'I saw Mrs. Browne.', 0.6],
  ['the surnames differ', 'I met John Smith.', 'I saw Jon Snow.', 0.1],
  ['the first names differ', 'I met Tom Brown.', 'I saw Sarah Browne.', 0.1],
  ['one sentence has both', KNOWN, 'I saw Mr. Browne and Mr. Brown. | I like Mr. Browne.', 0.1],
  ['it is spelled out', KNOWN, 'I am Mr. Browne. That is B-R-O-W-N-E.', 0.1],
  ['they sound different', 'I met Jan and Tim and Mary.', 'I saw Jane and Tom and Marie.', 0.1],
  ['it only opens a sentence', 'I met Wil today.', 'Will you come?', 0.1],
])('two spellings stay where %s', (_, earlier, later, confidence) => {
  expect(respelled(earlier, later, confidence)).toBe(later);
});

test("a keyword's spelling stays, and so does one in another language", () => {
  expect(respelled(KNOWN, 'I saw Mr. Browne.', 0.1, { userTexts: ['Tom Browne'] })).toBe('I saw Mr. Browne.');
  expect(respelled('die Hüte und Wall', 'der Wal', 0.1, { language: 'de' })).toBe('der Wal');
});

test('a name is forgotten after thousands of others', () => {
  const letters = [...'bdfgjlmnprstv'];
  const others = letters.flatMap((a) => letters.flatMap((b) => letters.map((c) => `Za${a}a${b}a${c}a`)));
  expect(respelled(`${KNOWN} and ${others.join(', ')}`, 'I saw Mr. Browne.', 0.1)).toBe('I saw Mr. Browne.');
});
