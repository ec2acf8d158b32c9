import fc from 'fast-check';
import { UtteranceCutter } from '../../../engine/pipeline/live/utterances.js';
import { joinSamples } from '../../support/media.js';

/** Syllables of 250 ms, whose dips are too short to be pauses. */
const voice = (ms, gain = 0.3) =>
  Float32Array.from({ length: ms * 16 }, (_, index) => (index % 4000 >= 2000 ? 1 : 0.01) * gain * Math.sin(index / 4));
const quiet = (ms) => new Float32Array(ms * 16);
const spansOf = (utterances) => utterances.map(({ startMs, durationMs }) => [startMs, startMs + durationMs]);
const cut = (...parts) => spansOf(new UtteranceCutter().push(joinSamples(parts)));

test('a short pause ends only a long utterance', () => {
  expect(cut(voice(2000), quiet(400), voice(1000), quiet(700))).toEqual([[0, expect.closeTo(3600, -2)]]);
  expect(cut(voice(5000), quiet(400), voice(1000), quiet(700))).toHaveLength(2);
});

test('speech without a pause is cut within 24 s, and none of it is left out', () => {
  const spans = cut(voice(26_000), quiet(700));
  expect(spans.map(([startMs]) => startMs)).toEqual([0, ...spans.slice(0, -1).map(([, endMs]) => endMs)]);
  expect(Math.max(...spans.map(([startMs, endMs]) => endMs - startMs))).toBeLessThanOrEqual(24_000);
  expect(spans.at(-1)[1]).toBeGreaterThanOrEqual(26_000);
});

test('silence is let go, and later speech keeps its time', () => {
  expect(cut(quiet(10_000), voice(1000), quiet(700))).toEqual([[expect.closeTo(8500, -3), expect.closeTo(11_200, -2)]]);
});

test('a far fainter voice after a loud one is still an utterance', () => {
  expect(cut(voice(1000), quiet(700), voice(1000, 0.003), quiet(2000))).toHaveLength(2);
});

test('a short utterance is read after the speech before it, and a long one alone', () => {
  const samples = joinSamples([voice(1000), quiet(3000), voice(1000), quiet(700), voice(4500), quiet(700)]);
  const leadsMs = new UtteranceCutter().push(samples).map(({ lead }) => lead.length * 20);
  expect(leadsMs).toEqual([0, expect.closeTo(1200, -2), 0]);
});

test('the candidate of a pause that goes on is the utterance itself', () => {
  const cutter = new UtteranceCutter();
  expect(cutter.push(joinSamples([voice(1000), quiet(300)]))).toEqual([]);
  const { candidate } = cutter;
  expect(candidate).toBeDefined();
  expect(cutter.push(quiet(400))[0]).toBe(candidate);
});

test('a flush inside a frame neither loses time nor adds any', () => {
  const cutter = new UtteranceCutter();
  const flushed = [0, 1, 2].map(() => {
    cutter.push(voice(333));
    return cutter.flush();
  });
  expect(spansOf(flushed).flat()).toEqual([0, 333, 333, 666, 666, 999]);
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
