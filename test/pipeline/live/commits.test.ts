import { TimeMap } from '../../../engine/audio/time-map.js';
import { Commits } from '../../../engine/pipeline/live/commits.js';
import { joinWords } from '../../../engine/text/join.js';
import { spoken } from '../../support/words.js';

const timeMap = new TimeMap(Array.from({ length: 500 }, (_, index) => index));
/** Each word lasts 400 ms. */
const passOf = (text, startMs = 0) => ({
  words: spoken(text, { startMs: 0, wordMs: 400 }),
  timeMap,
  startMs,
  endMs: 10_000,
  isName: () => false,
});

test('a word is committed when two passes agree on it and on all before it, and it is not the last of either', () => {
  const commits = new Commits();
  const steps = ['The tide', 'The tied was high', 'The tide was high and', 'The tide was high and rising fast'].map(
    (text) => joinWords(commits.advance(passOf(text), 0)),
  );
  expect(steps).toEqual(['', 'The', '', 'tide was high']);
  expect(joinWords(commits.finish(passOf('The tide was high and rising fast.'), true))).toBe('and rising fast.');
});

test('words that no later pass will hear are committed without agreement', () => {
  const commits = new Commits();
  expect(joinWords(commits.advance(passOf('The tide was high and'), 1200))).toBe('The tide was');
  expect(joinWords(commits.tentative)).toBe('high and');
});

test.each([
  ['Give 100.', 'Give 125 mg daily.', true],
  ['Give two', 'Give two point five mg.', true],
  ['It is 120 over.', 'It is 120 over 80.', true],
  ['She is 40.', 'She is 40. She smokes.', false],
  ['Give 100.', 'Give some water now.', false],
])('"%s", heard again as "%s", goes on with its number: %s', (first, second, isContinued) => {
  const commits = new Commits();
  const committed = commits.finish(passOf(first), true);
  expect(joinWords(committed)).toMatch(/^[A-Za-z ]+$/);
  expect(commits.isContinuedBy(passOf(second, 400 * first.split(' ').length))).toBe(isContinued);
  expect(joinWords([...committed, ...commits.release()])).toBe(first);
});

test('a pass that skips the held number does not put the next number in its place', () => {
  const commits = new Commits();
  commits.finish(passOf('Give 100.'), true);
  const pass = passOf('Give 100. 25 patients came.', 800);
  expect(commits.isContinuedBy(pass)).toBe(true);
  expect(commits.isContinuedBy({ ...pass, words: pass.words.toSpliced(1, 1) })).toBe(false);
});

test.each([
  ['Take this one.', true],
  ['Give 100.', false],
])('"%s" is committed whole where a number may go on: %s', (text, mayGoOn) => {
  expect(joinWords(new Commits().finish(passOf(text), mayGoOn))).toBe(text);
});
