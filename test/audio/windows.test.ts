import fc from 'fast-check';
import { TimeMap } from '../../engine/audio/time-map.js';
import { FRAME_MS, FRAME_SAMPLES } from '../../engine/audio/time.js';
import { packWindows } from '../../engine/audio/windows.js';
import { collect } from '../support/media.js';

/** Takes runs of frames, sound and quiet in turn. Each frame's level holds its number. */
async function pack(runs: number[], batchFrames = 500, sizes = {}) {
  const flags = runs.flatMap((length, run) => Array(length).fill(run % 2 === 0));
  const samples = new Float32Array(FRAME_SAMPLES);
  const frames = flags.map((mayBeSpeech, levelDb) => ({ samples, levelDb, mayBeSpeech }));
  async function* batches() {
    for (let start = 0; start < frames.length; start += batchFrames) yield frames.slice(start, start + batchFrames);
  }
  return { flags, windows: await collect(packWindows(batches(), sizes)) };
}

test('every sound belongs to exactly one window, which fits the encoder and maps back to its true time', async () => {
  const runs = fc.array(fc.oneof(fc.nat(30), fc.nat(2000)), { maxLength: 14 });
  await fc.assert(
    fc.asyncProperty(runs, fc.integer({ min: 50, max: 3000 }), async (runs, batchFrames) => {
      const { flags, windows } = await pack(runs, batchFrames);
      const owned = windows.flatMap(({ audio, timeMap, handOverMs }, index) => {
        expect(audio.samples.length).toBeLessThanOrEqual(30 * 16_000);
        expect(audio.levelsDb.map((_, frame) => timeMap.at(frame * FRAME_MS) / FRAME_MS)).toEqual(audio.levelsDb);
        const fromMs = windows[index - 1]?.handOverMs ?? 0;
        return audio.levelsDb.filter(
          (frame) => flags[frame] && frame * FRAME_MS >= fromMs && frame * FRAME_MS < handOverMs,
        );
      });
      expect(owned).toEqual([...flags.keys()].filter((frame) => flags[frame]));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('quiet alone makes no window, and a long pause is closed up', async () => {
  expect((await pack([0, 5000])).windows).toEqual([]);
  const { windows } = await pack([100, 5000, 100]);
  expect(windows.map((window) => window.audio.levelsDb.length)).toEqual([220]);
});

test('a very long pause ends a window that has a few seconds of sound', async () => {
  const { windows } = await pack([200, 800, 200]);
  expect(windows.map((window) => window.audio.levelsDb.length)).toEqual([210, 210]);
});

test('a window ends in the middle of a pause', async () => {
  const { windows } = await pack([800, 16, 1000]);
  expect(windows.map((window) => window.audio.levelsDb[0])).toEqual([0, 808]);
});

test('without a pause, both windows hear the audio around the hand-over', async () => {
  const [first, second] = (await pack([2400])).windows;
  expect(first.audio.levelsDb.at(-1) * FRAME_MS).toBeGreaterThan(first.handOverMs + 1000);
  expect(second.audio.levelsDb[0] * FRAME_MS).toBeLessThan(first.handOverMs - 1000);
});

test('a span across a removed pause keeps its longer side', () => {
  const timeMap = new TimeMap([0, 1, 2, 500, 501, 502, 503]);
  expect(timeMap.span({ startMs: 45, endMs: 130 })).toEqual({ startMs: 10_000, endMs: 10_070 });
  expect(timeMap.span({ startMs: 5, endMs: 70 })).toEqual({ startMs: 5, endMs: 60 });
});

test.each([
  [
    [800, 16, 1000],
    ['start', 'end'],
  ],
  [
    [0, 20, 800, 16, 1000, 20],
    ['', ''],
  ],
  [[0, 3, 100, 3], ['start end']],
])('only a recording’s own edges are cuts, and only with sound at them: %j', async (runs, edges) => {
  const { windows } = await pack(runs);
  const cutsOf = ({ atStart, atEnd }) => [atStart && 'start', atEnd && 'end'].filter(Boolean).join(' ');
  expect(windows.map(({ audio }) => cutsOf(audio.cuts))).toEqual(edges);
});

test("windows are packed to the model's own length", async () => {
  const lengthsOf = async (sizes) =>
    (await pack([1400, 10, 1400], 500, sizes)).windows.map(({ audio }) => audio.levelsDb.length);
  expect(await lengthsOf({ windowFrames: 1500 })).toEqual([1405, 1405]);
  expect(await lengthsOf({})).toEqual([1000, 1000, 1050]);
});
