import fc from 'fast-check';
import { align } from '../../engine/text/align.js';
import { werInterval } from '../../bench/scoring/bootstrap.js';
import { closePercent, doubtLift, meanSlipMs, pool, score, werPercent } from '../../bench/scoring/score.js';

const heard = (text, doubted = '') =>
  text.split(' ').map((word, index) => ({
    text: word,
    startMs: 1000 * index,
    endMs: 1000 * index + 500,
    confidence: word === doubted ? 0.1 : 0.9,
  }));
const said = (text) => ({ text, language: 'en' });

function distance(first, second) {
  if (first.length === 0 || second.length === 0) return first.length + second.length;
  const paired = distance(first.slice(1), second.slice(1)) + Number(first[0] !== second[0]);
  return Math.min(paired, distance(first.slice(1), second) + 1, distance(first, second.slice(1)) + 1);
}

test('an alignment uses each token once, in order, with the fewest edits', () => {
  const tokens = fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 6 });
  const property = fc.property(tokens, tokens, (first, second) => {
    const pairs = align(first, second);
    expect(pairs.flatMap((pair) => pair.said ?? [])).toEqual([...first.keys()]);
    expect(pairs.flatMap((pair) => pair.heard ?? [])).toEqual([...second.keys()]);
    expect(pairs.filter(({ isMatch }) => !isMatch)).toHaveLength(distance(first, second));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('errors are counted, listed, and pooled by words', () => {
  const result = score(said('the cat sat on my mat'), heard('The bat sat on mat today.'));
  expect(werPercent(result)).toBe(50);
  expect(result.edits).toEqual(['cat > bat', 'my >', '> today']);
  expect(werPercent(pool([result, score(said('yes sir'), [])]))).toBe(62.5);
});

test('every word on non-speech is invented, even a filler', () => {
  expect(score(said(''), heard('Um, thanks'))).toMatchObject({ inventedCount: 2, errorCount: 0 });
});

test('times are compared on rightly heard words only', () => {
  const words = [
    { word: 'red', start: 0.1, end: 0.5 },
    { word: 'green', start: 5, end: 6 },
    { word: 'blue', start: 2, end: 2.8 },
  ];
  const result = score({ ...said('red green blue'), words }, heard('Red, grin blue.'));
  expect([meanSlipMs(result), closePercent(result)]).toEqual([100, 50]);
});

test('an error is laid on the word that holds it, past words that merge or split', () => {
  const liftWhenDoubting = (word) =>
    doubtLift(
      score(said('21 men did not see the red fox go by'), heard("twenty one men didn't see the bed fox go by", word)),
    );
  expect([liftWhenDoubting('bed'), liftWhenDoubting('fox')]).toEqual([10, 0]);
});

test('words that all have one confidence have no least confident tenth', () => {
  const words = heard('the bed fox ran past the old mill at dusk');
  expect(doubtLift(score(said('the red fox ran past the old mill at dusk'), words))).toBeNaN();
});

test('the bootstrap gives the binomial interval, and a difference is paired', () => {
  const scoreWith = (wrongFiles: number) =>
    pool(Array.from({ length: 400 }, (_, file) => score(said('cat'), heard(file < wrongFiles ? 'dog' : 'cat'))));
  // 20% of 400 has a standard error of 2 points.
  const [low, high] = werInterval(scoreWith(80));
  expect([Math.round(low), Math.round(high)]).toEqual([16, 24]);
  expect(werInterval(scoreWith(80), scoreWith(80))).toEqual([0, 0]);
  expect(werInterval(scoreWith(88), scoreWith(80))[0]).toBeGreaterThan(0);
});

test("a long recording's blocks hold each word and each error once", () => {
  const { blocks } = score(said('cat '.repeat(120).trim()), heard(`dog ${'cat '.repeat(120)}dog dog`));
  expect(blocks).toEqual([1, 0, 2].map((errorCount) => ({ tokenCount: 40, errorCount })));
});
