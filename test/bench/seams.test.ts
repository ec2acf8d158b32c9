import { seamFaults } from '../../bench/scoring/seams.js';

const TEXT = 'red fox ran past old mill then swam wide river till dusk fell over green hills far away';

/** A word each second from `fromSeconds`. A dash is a second of silence. */
const wordsOf = (text: string, fromSeconds = 0) =>
  text
    .split(' ')
    .map((word, index) => {
      const startMs = 1000 * (fromSeconds + index);
      return { text: word, startMs, endMs: startMs + 800, confidence: 1 };
    })
    .filter((word) => word.text !== '-');

/** Two chunks that share the audio from 4 to 12 s. */
function faultsOf(earlier: string, later: string, laterFromSeconds: number, uncut = TEXT) {
  const chunks = [
    { startMs: 0, endMs: 12_000, words: wordsOf(earlier) },
    { startMs: 4000, endMs: 18_000, words: wordsOf(later, laterFromSeconds) },
  ];
  return seamFaults({ text: TEXT, language: 'en' }, wordsOf(uncut), chunks).map(
    ({ kind, token, isAtMeeting }) => `${kind} ${token}${isAtMeeting ? ' at the meeting' : ''}`,
  );
}

const HEAD = 'red fox ran past old mill then swam wide';
const TAIL = 'river till dusk fell over green hills far away';

test.each([
  ['a clean hand-over', HEAD, TAIL, 9, []],
  ['a word that neither claims', HEAD, TAIL.replace('river', '-'), 9, ['lost river at the meeting']],
  ['a word that both claim', HEAD, `wide ${TAIL}`, 8, ['doubled wide at the meeting']],
  [
    'a phrase that both claim',
    HEAD,
    `swam wide ${TAIL}`,
    7,
    ['doubled swam at the meeting', 'doubled wide at the meeting'],
  ],
  ['a word that both claim, heard in two ways', HEAD, `white ${TAIL}`, 8, ['added white at the meeting']],
  ['a loss elsewhere in the shared audio', HEAD.replace('mill', '-'), TAIL, 9, ['lost mill']],
  ['a loss outside it', HEAD.replace('fox', '-'), TAIL, 9, []],
  ['a misheard word', HEAD.replace('wide', 'white'), TAIL, 9, []],
  ['two words written as one', HEAD.replace('old mill', 'oldmill -'), TAIL, 9, []],
])('%s', (_name, earlier, later, laterFromSeconds, expected) => {
  expect(faultsOf(earlier, later, laterFromSeconds)).toEqual(expected);
});

test('a fault that the uncut run has too is not put down to the seam', () => {
  expect(faultsOf(HEAD, TAIL.replace('river', '-'), 9, TEXT.replace('river', '-'))).toEqual([]);
  expect(faultsOf(HEAD, `wide ${TAIL}`, 8, TEXT.replace('wide', 'wide wide'))).toEqual([]);
});
