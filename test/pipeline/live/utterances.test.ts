import fc from 'fast-check';
import { isLastOfUtterance, UtteranceCutter } from '../../../engine/pipeline/live/utterances.js';
import { joinSamples } from '../../support/media.js';

/** Syllables of 250 ms, whose dips are too short to be pauses. */
const voice = (ms, gain = 0.3) =>
  Float32Array.from({ length: ms * 16 }, (_, index) => (index % 4000 >= 2000 ? 1 : 0.01) * gain * Math.sin(index / 4));
const quiet = (ms) => new Float32Array(ms * 16);
const excerptsOf = (cuts) => cuts.flatMap(({ excerpt }) => excerpt ?? []);
const spansOf = (cuts) =>
  excerptsOf(cuts)
    .filter(isLastOfUtterance)
    .map(({ startMs, endMs }) => [startMs, endMs]);
const cut = (...parts) => spansOf(new UtteranceCutter().push(joinSamples(parts)));

test('a short pause ends only a long utterance', () => {
  expect(cut(voice(2000), quiet(400), voice(1000), quiet(700))).toEqual([[0, expect.closeTo(3600, -2)]]);
  expect(cut(voice(7000), quiet(400), voice(1000), quiet(700))).toHaveLength(2);
});

test('each pass over long speech hears all that the one before left unsettled, after some context', () => {
  const excerpts = excerptsOf(new UtteranceCutter().push(joinSamples([voice(26_000), quiet(700)])));
  expect(excerpts.length).toBeGreaterThan(5);
  for (const [index, { frames }] of excerpts.slice(1).entries())
    expect(frames[0].sourceFrame * 20).toBeLessThanOrEqual(excerpts[index].settledMs - 2000);
  expect(excerpts.at(-1).endMs).toBeGreaterThanOrEqual(26_000);
});

test.each([
  ['a click', voice(250).subarray(2000, 2400), {}, 0],
  ['a word', voice(500), {}, 1],
  ['a word below the threshold', voice(500, 0.01), { thresholdDb: 20 }, 0],
  ['the same word by default', voice(500, 0.01), {}, 1],
])('announces speech by its length and level: %s', (_name, sound, endpointing, count) => {
  const samples = joinSamples([quiet(2000), sound, quiet(1000)]).map((each, at) => each + 0.002 * Math.sin(at / 3));
  const cuts = new UtteranceCutter({ endpointing }).push(samples);
  expect(cuts.filter(({ type }) => type === 'start')).toHaveLength(count);
});

test('silence is let go, and later speech keeps its time', () => {
  expect(cut(quiet(10_000), voice(1000), quiet(700))).toEqual([[expect.closeTo(8500, -3), expect.closeTo(11_200, -2)]]);
});

test('a far fainter voice after a loud one is still an utterance', () => {
  expect(cut(voice(1000), quiet(700), voice(1000, 0.003), quiet(2000))).toHaveLength(2);
});

test('an utterance is read after the speech before it, without the pause between them', () => {
  const samples = joinSamples([voice(1000), quiet(3000), voice(1000), quiet(700)]);
  const lengthsMs = excerptsOf(new UtteranceCutter().push(samples)).map(({ frames }) => frames.length * 20);
  expect(lengthsMs).toEqual([expect.closeTo(1200, -2.3), expect.closeTo(2500, -2.5)]);
});

test('the candidate of a pause that goes on is the last excerpt itself', () => {
  const cutter = new UtteranceCutter();
  expect(excerptsOf(cutter.push(joinSamples([voice(1000), quiet(300)])))).toEqual([]);
  const { candidate } = cutter;
  expect(candidate).toBeDefined();
  expect(excerptsOf(cutter.push(quiet(400)))[0]).toBe(candidate);
});

test('a flush inside a frame leaves that frame to the next utterance', () => {
  const cutter = new UtteranceCutter();
  const flushed = [0, 1, 2].flatMap(() => {
    cutter.push(voice(333));
    return cutter.flush();
  });
  expect(spansOf(flushed).flat()).toEqual([0, 320, 320, 660, 660, 980]);
});

test('utterances do not depend on how the samples were split', () => {
  const samples = joinSamples([quiet(500), voice(1400), quiet(650), voice(800), quiet(900)]);
  const whole = cut(samples);
  expect(whole).toHaveLength(2);
  fc.assert(
    fc.property(fc.array(fc.nat(samples.length)), (points) => {
      const cutter = new UtteranceCutter();
      const edges = [0, ...points.toSorted((first, second) => first - second)];
      const utterances = edges.flatMap((start, index) => cutter.push(samples.subarray(start, edges[index + 1])));
      expect(spansOf(utterances)).toEqual(whole);
    }),
    { seed: 1, numRuns: 10 },
  );
});
