import { Dice } from '../../../bench/dice.js';
import { frontEnd } from '../../../engine/models/parakeet/features.js';
import { readVocabulary } from '../../../engine/models/parakeet/vocabulary.js';
import { wordsOf } from '../../../engine/models/parakeet/words.js';
import { folderWith } from '../../support/folders.js';

/** One level for each 20 ms: sound but for the pauses. Its dips keep it from passing for steady noise. */
const levelsOf = (totalMs: number, ...pauses: number[][]) =>
  Array.from({ length: totalMs / 20 }, (_, frame) =>
    frame % 25 === 12 || pauses.some(([from, to]) => frame * 20 >= from && frame * 20 < to) ? -80 : -20,
  );

/** Each entry is a piece, its frame, its duration and its probability. */
async function wordsFrom(entries: [string, number, number, number?][], levelsDb = levelsOf(4000)) {
  const names = [...new Set(entries.map(([piece]) => piece)), '<blk>'];
  const text = names.map((name, id) => `${name} ${id}\r\n`).join('');
  const tokens = entries.map(([piece, frame, duration, probability = 1]) => ({
    token: names.indexOf(piece),
    frame,
    duration,
    logProbability: Math.log(probability),
  }));
  return wordsOf(tokens, await readVocabulary(folderWith({ 'vocab.txt': text })), levelsDb);
}

test.each([
  ["▁It ' s ▁at ▁ 6 0 . 5 % .", "It's at 60.5%.", 0],
  ['▁costs ▁$ 5 ▁, ▁R ▁& ▁D ▁?', 'costs $5, R & D?', 0],
  ['▁ ¿ Qu é ? ▁« ▁Oui ▁»', '¿Qué? «Oui»', 0],
  ['ing ▁on', 'ing on', 0],
  ['. ▁ <|nospeech|> ▁Yes <pad> ▁', 'Yes', 0],
  ['▁ещ <unk> ▁ <unk> . ▁да', 'ещ. да', 1],
])('the pieces %s make the words %s', async (pieces, text, unspelledCount) => {
  const result = await wordsFrom(pieces.split(' ').map((piece, frame) => [piece, frame, 1]));
  expect([result.words.map((word) => word.text), result.unspelledCount]).toEqual([text.split(' '), unspelledCount]);
});

test("a late, doubtful mark changes neither a word's end nor its confidence", async () => {
  const entries = [
    ['▁Hel', 5, 2, 0.5],
    ['lo', 7, 3, 0.8],
    ['.', 30, 1, 0.1],
  ];
  const { words } = await wordsFrom(entries, levelsOf(4000, [800, 4000]));
  expect(words).toEqual([{ text: 'Hello.', startMs: 400, endMs: 800, confidence: expect.closeTo(0.4) }]);
});

test.each([
  [
    'is drawn in from the pauses around it',
    [
      [0, 460],
      [600, 2000],
    ],
    [460, 600],
  ],
  ['is held until its sound ends', [[900, 2000]], [400, 900]],
  ['is held for no more than 320 ms', [], [400, 1040]],
  ['keeps its times if it lies wholly in a pause', [[200, 1000]], [400, 720]],
])('a word written for 400 to 720 ms %s', async (_, pauses, times) => {
  const [{ startMs, endMs }] = (await wordsFrom([['▁so', 5, 4]], levelsOf(4000, ...pauses))).words;
  expect([startMs, endMs]).toEqual(times);
});

test('times never run backwards or past the audio', async () => {
  const dice = new Dice(7);
  const upTo = (count: number) => dice.between(0, count - 1);
  for (let round = 0; round < 50; round++) {
    const entries = [];
    for (let frame = upTo(4); frame < 50; frame += entries.at(-1)[2] + upTo(2) * upTo(6))
      entries.push([['▁a', 'b', '▁', '.'][upTo(4)], frame, upTo(5)]);
    const pauses = Array.from({ length: 5 }, () => 20 * upTo(200)).map((from) => [from, from + 20 * upTo(25)]);
    const { words } = await wordsFrom(entries, levelsOf(3940, ...pauses));
    const times = [0, ...words.flatMap(({ startMs, endMs }) => [startMs, endMs]), 3940];
    expect(times).toEqual(times.toSorted((first, second) => first - second));
  }
});

test('the shortest window, of digital silence, has features of 0', () => {
  expect(frontEnd(128)(new Float32Array(320))).toEqual({ frames: 2, values: new Float32Array(128 * 3) });
});
