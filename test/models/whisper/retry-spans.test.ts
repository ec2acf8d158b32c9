import { msToFrames } from '../../../engine/audio/time.js';
import { uncoveredSound } from '../../../engine/models/whisper/retry-spans.js';

const spanOf = (startMs, endMs) => ({ start: msToFrames(startMs), end: msToFrames(endMs) });
const wordOf = (text, startMs, endMs) => ({ text, ...spanOf(startMs, endMs) });

/** The suspect stretches of ten seconds that have sound only in `sound`. */
function suspectsAmong(words, sound) {
  const whole = spanOf(0, 10_000);
  const isSound = new Array(whole.end).fill(false).fill(true, sound.start, sound.end);
  return uncoveredSound(words, whole, isSound).map(({ start, end }) => ({ start, end }));
}

test('sound between two words is a suspect, and a breath is not', () => {
  const words = [wordOf('one', 0, 400), wordOf('two', 800, 1200), wordOf('three', 3000, 3400)];
  expect(suspectsAmong(words, spanOf(0, 3400))).toEqual([spanOf(1200, 3000)]);
});

test('a word that is stretched over eight seconds of speech is a suspect', () => {
  const words = [wordOf('said', 0, 400), wordOf('Brownie', 400, 8500), wordOf('then', 8500, 8900)];
  expect(suspectsAmong(words, spanOf(0, 8900))).toEqual([spanOf(400, 8500)]);
});

test.each([
  ['is drawn out', wordOf('well', 0, 1400), spanOf(0, 1400)],
  ['is a long number', wordOf('1,234,567', 0, 4000), spanOf(0, 4000)],
  ['reaches over silence', wordOf('Brownie', 0, 8000), spanOf(0, 600)],
])('a word that %s is not a suspect', (_, word, sound) => {
  expect(suspectsAmong([word], sound)).toEqual([]);
});
