import { TimeMap } from '../../../engine/audio/time-map.js';
import { wordsAfter } from '../../../engine/pipeline/live/seam.js';
import { joinWords } from '../../../engine/text/join.js';
import { spoken } from '../../support/words.js';

const WORD_MS = 400;
const framesFrom = (first, count) => Array.from({ length: count }, (_, index) => first + index);
const said = (text, startMs = 0) => (text ? spoken(text, { startMs, wordMs: WORD_MS }) : []);

/** The pass hears the known words' audio, and then, after a pause of 10 s that is closed up, the utterance's own. */
function after(knownText, heardText, slipMs = 0) {
  const known = said(knownText);
  const contextMs = known.length * WORD_MS;
  const startMs = contextMs + 10_000;
  const timeMap = new TimeMap([...framesFrom(0, contextMs / 20), ...framesFrom(startMs / 20, 200)]);
  const words = said(heardText).map((word) => ({
    ...word,
    startMs: Math.max(0, word.startMs + slipMs),
    endMs: word.endMs + slipMs,
  }));
  return wordsAfter(known, { words, timeMap, startMs, endMs: startMs + 4000, isName: (word) => word === 'John' });
}

test.each([
  ['the context read alike', 'knit three.', 'knit three. Sixth row.', 0, 'Sixth row.'],
  ['the last known word timed past the seam', 'now knit three', 'now knit three sixth row', 280, 'sixth row'],
  ['the first new word timed before the seam', 'now knit three', 'now knit three sixth row', -280, 'sixth row'],
  ['the last known word read otherwise', 'ask for Brown', 'ask for Browne today please', 0, 'today please'],
  ['all of the context read otherwise', 'wreck a beach', 'recognise the speech is hard', 0, 'is hard'],
  ['a word that is said again', 'knit three', 'knit three three more', 0, 'three more'],
  ['a command that is said again', 'next field next field', 'next field next field next field', 0, 'next field'],
  ['nothing new', 'next field', 'next field', 0, ''],
  ['no context', '', 'Good morning.', 0, 'Good morning.'],
])('only new words follow the seam, with %s', (_case, known, heard, slipMs, expected) => {
  expect(joinWords(after(known, heard, slipMs))).toBe(expected);
});

test('a new word lies in its own utterance, wherever the pass timed it', () => {
  const [first, second] = after('now knit three', 'now knit three sixth row', -280);
  expect(first.startMs).toBeGreaterThanOrEqual(10_700);
  expect(first.endMs).toBeGreaterThan(first.startMs);
  expect(second.startMs).toBeGreaterThanOrEqual(first.endMs);
});

test.each([
  ['he said stop."', 'he said stop then left', 'Then left'],
  ['the dose.', 'the dose mL only', 'mL only'],
  ['we went', 'we went. Home again', 'Home again'],
  ['drug vs.', 'drug vs. Placebo. Then', 'placebo. Then'],
  ['Ann vs.', 'Ann vs. John', 'John'],
  ['CT vs.', 'CT vs. MRI', 'MRI'],
  ['A vs.', 'A vs. B.', 'B.'],
  ['see Dr.', 'see Dr. Stone', 'Stone'],
])('after "%s", the pass "%s" goes on with "%s"', (known, heard, expected) => {
  expect(joinWords(after(known, heard))).toBe(expected);
});

test('within one utterance, a sentence that was committed as open goes on in lower case', () => {
  const timeMap = new TimeMap(framesFrom(0, 200));
  const pass = { words: said('we went. Home again'), timeMap, startMs: 0, endMs: 4000, isName: () => false };
  expect(joinWords(wordsAfter(said('we went'), pass))).toBe('home again');
});
