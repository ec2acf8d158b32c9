import { whisper } from '../../../engine/models/whisper/family.js';
import { Speed, speedsOf } from '../../../engine/service/jobs/speed.js';

const costOf = (dimensions) =>
  whisper.modelOf({ directory: '', description: { dimensions, tokens: { languages: {} } } }).workMsPerAudioMs;
const SMALL = costOf({ width: 768, encoderLayers: 12, decoderLayers: 12 });
const BASE = costOf({ width: 512, encoderLayers: 6, decoderLayers: 6 });
const timesRealTime = (speed: Speed) => 300_000 / speed.workMsFor(300_000);

test.each([
  [SMALL, 1, 4.5],
  [SMALL, 4, 18],
  [BASE, 1, 14],
])("starts from the model's cost of %d on %i workers", (cost, workers, expected) => {
  expect(timesRealTime(new Speed(cost, workers))).toBeCloseTo(expected, 0);
});

test.each([2, 30])('comes to a measured %i times real time', (actual) => {
  const speed = new Speed(SMALL, 1);
  for (let i = 0; i < 4; i++) speed.record({ durationMs: 300_000, wordCount: 800, workMs: 300_000 / actual });
  expect(timesRealTime(speed)).toBeCloseTo(actual, 0);
});

test('learns nothing from silence or from a short clip', () => {
  const speed = new Speed(SMALL, 1);
  speed.record({ durationMs: 3_000_000, wordCount: 3, workMs: 1000 });
  speed.record({ durationMs: 2000, wordCount: 5, workMs: 9000 });
  expect(timesRealTime(speed)).toBeCloseTo(4.5, 1);
});

test('each model has a speed of its own, and a name that is not offered has that of the default', () => {
  const on = (shown, workMsPerAudioMs) => ({ modelName: { shown }, model: { workMsPerAudioMs }, workerCount: 1 });
  const speedOf = speedsOf({ ...on('small', 0.2), further: [on('base', 0.1)] });
  speedOf('base').record({ durationMs: 60_000, wordCount: 150, workMs: 0 });
  const workMs = [undefined, 'small', 'medium', 'base'].map((model) => speedOf(model).workMsFor(60_000));
  expect(workMs).toEqual([12_000, 12_000, 12_000, 3000]);
});
