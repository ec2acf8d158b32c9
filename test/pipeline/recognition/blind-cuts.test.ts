import { FIXTURES, plainWords, scratchFolder } from '../../support/media.js';
import { openTestRecogniser } from '../../support/recogniser.js';
import { expectSaid, sceneMaker, SOUNDS, textOf } from '../../support/scenes.js';

const { passage, sentence } = FIXTURES;
const scene = sceneMaker(scratchFolder());

let recogniser;
let uncut;
const hear = async (name, parts) => (await recogniser.transcribe(await scene(name, parts))).words;
const between = (startMs, endMs) => ({
  ...passage,
  filter: `atrim=${startMs / 1000}:${endMs / 1000},asetpts=N/SR/TB`,
});

beforeAll(async () => {
  recogniser = await openTestRecogniser({ workers: 1 });
  uncut = (await recogniser.transcribe(passage.path)).words;
  expectSaid(uncut, passage.text);
});
afterAll(() => recogniser?.close());

/** A word that is cut may come out as any one word, or as none. */
function expectWholeWords(heard, startMs, endMs) {
  const whole = plainWords(textOf(uncut.filter((word) => word.startMs >= startMs && word.endMs <= endMs)));
  const [first, last] = [startMs, endMs].map((ms) => uncut.some((word) => word.startMs < ms && word.endMs > ms));
  const pattern = `^${first ? '(\\S+ )?' : ''}${whole.join(' ')}${last ? '( \\S+)?' : ''}$`;
  expect(plainWords(textOf(heard)).join(' ')).toMatch(new RegExp(pattern));
}

test.each([
  [10_520, 15_520],
  [21_280, 26_280],
  [33_190, 38_190],
])('a chunk from %d to %d ms loses its cut words at most', async (startMs, endMs) => {
  expectWholeWords(await hear(`chunk-${startMs}`, [between(startMs, endMs)]), startMs, endMs);
});

test.each([
  ['ends a sentence', 10_850, 11_600, 15_040],
  ['ends a sentence', 36_310, 37_460, 41_190],
  ['begins a sentence', 11_600, 15_040, 15_530],
  ['begins a sentence', 4500, 8160, 8910],
])('a stub that %s is kept, with a cut at %d ms, a pause at %d and a cut at %d', async (_, startMs, pauseMs, endMs) => {
  const parts = [between(startMs, pauseMs), SOUNDS.silence(0.6), between(pauseMs, endMs)];
  expectWholeWords(await hear(`stub-${startMs}`, parts), startMs, endMs);
});

test.each(['music', 'surf', 'tones'])('half a second of %s at either cut gives no words', async (name) => {
  const [sound, pause] = [SOUNDS[name](0.5), SOUNDS.silence(0.5)];
  expectSaid(await hear(name, [sound, pause, sentence, pause, sound]), sentence.text);
});
