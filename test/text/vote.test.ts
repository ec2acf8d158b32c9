import fc from 'fast-check';
import { voteOnWords } from '../../engine/text/vote.js';

/** A word a second. `_` is a second without one, and `word:0.3` has that confidence in place of 0.9. */
function reading(script: string) {
  return script.split(' ').flatMap((item, second) => {
    const [text, confidence = '0.9'] = item.split(':');
    const [startMs, endMs] = [1000 * second, 1000 * (second + 1)];
    return text === '_' ? [] : [{ text, confidence: Number(confidence), language: 'en', startMs, endMs }];
  });
}
const vote = (...scripts: string[]) => voteOnWords(scripts.map(reading));
const textOf = (words) => words.map(({ text }) => text).join(' ');

test.each([
  ['each mistake is outvoted', ['a cap sat on it', 'a cat sat in it', 'a cat sat on at'], 'a cat sat on it'],
  ['the likeliest of three wordings wins', ['a cap:0.3 sat', 'a cut:0.2 sat', 'a cat:0.5 sat'], 'a cat sat'],
  ['one sure reading beats two unsure ones', ['a cap:0.2 sat', 'a cap:0.2 sat', 'a cat:0.9 sat'], 'a cat sat'],
  ['two fair readings beat a surer one', ['a cat:0.5 sat', 'a cap:0.9 sat', 'a cat:0.5 sat'], 'a cat sat'],
  ['a skip loses, however sure', ['so _ _ go', 'so we:0.2 must:0.2 go', 'so he:0.1 must:0.2 go'], 'so we must go'],
  ['an invention loses, however sure', ['go thank:1 you:1', 'go _ _', 'go _ _'], 'go'],
  ['an apostrophe makes another word', ['so were off', "so we're off", "so we're off"], "so we're off"],
  ['case and marks are those of the first', ['Yes, we can.', 'yes we can', 'yes we can'], 'Yes, we can.'],
  ['marks beside a change come with it', ['I no. That one', 'I know that one', 'I know that one'], 'I know that one'],
  ['so does the mark before it', ['Stop it then go', 'Stop it. Ben go', 'Stop it. Ben go'], 'Stop it. Ben go'],
  ['a mark stays before a restored word', ['Yes. _ Go', 'Yes. Now go', 'Yes. Now go'], 'Yes. Now go'],
])('%s', (_, scripts, expected) => {
  expect(textOf(vote(...scripts))).toBe(expected);
});

test('a restored word takes back its time from the neighbour that covered it', () => {
  const skipping = reading('so _ go').with(1, { ...reading('_ _ go')[0], startMs: 1000 });
  const voted = voteOnWords([skipping, reading('so we go'), reading('so we go')]);
  expect(voted.map(({ startMs, endMs }) => [startMs, endMs])).toEqual([
    [0, 1000],
    [1000, 2000],
    [2000, 3000],
  ]);
});

test('confidence is the mean over the readings, in which a missing word counts as 0', () => {
  const [shared, disputed] = vote('a:0.9 cat:0.9', 'a:0.6 cat:0.6', 'a:0.3 cap:0.9');
  expect(shared.confidence).toBeCloseTo(0.6);
  expect(disputed.confidence).toBeCloseTo(0.5);
});

test('whatever the readings, words stay in order and apart, and two equal readings win', () => {
  const readings = fc
    .array(fc.tuple(fc.constantFrom('a', 'A.', 'be', 'sea,', '—'), fc.nat(2), fc.integer({ min: 1, max: 4 })))
    .map((items) => {
      let endMs = 0;
      return items.map(([text, gapMs, lengthMs]) => {
        const startMs = endMs + gapMs;
        endMs = startMs + lengthMs;
        return { text, startMs, endMs, confidence: 1, language: 'en' };
      });
    });
  const timesOf = (words) => words.flatMap(({ startMs, endMs }) => [startMs, endMs]);
  const lettersOf = (words) => textOf(words).toLowerCase().replace(/\W/g, '');
  fc.assert(
    fc.property(readings, readings, readings, (first, second, third) => {
      const voted = voteOnWords([first, second, third]);
      expect(timesOf(voted)).toEqual(timesOf(voted).toSorted((one, other) => one - other));
      expect(voted.filter(({ text, confidence }) => text === '' || !(confidence > 0 && confidence <= 1))).toEqual([]);
      expect(lettersOf(voteOnWords([first, second, second]))).toBe(lettersOf(second));
    }),
    { seed: 1, numRuns: 500 },
  );
});
