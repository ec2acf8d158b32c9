import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { PACKAGE_ROOT } from '../../../engine/base/package-root.js';
import { Transducer } from '../../../engine/models/parakeet/decoding.js';
import { frontEnd } from '../../../engine/models/parakeet/features.js';
import { ENCODER_FRAME_MS } from '../../../engine/models/parakeet/model.js';
import { Network } from '../../../engine/models/parakeet/network.js';
import { readVocabulary } from '../../../engine/models/parakeet/vocabulary.js';
import { wordsOf } from '../../../engine/models/parakeet/words.js';
import { folderWith } from '../../support/folders.js';
import { FIXTURES, readSamples } from '../../support/media.js';
import { randomParakeet } from '../../support/parakeet.js';
import { pythonWith } from '../../support/python.js';

const { python, testWithPython } = pythonWith('Parakeet against onnx-asr', 'TEST_ONNX_ASR_PYTHON');
/** In standard deviations of a bin. onnx-asr's graph works in single precision. */
const FEATURE_TOLERANCE = 1e-3;
const MODELS = [
  ['even odds', {}],
  ['mostly blanks, and tokens of 64 bits', { blank: 6, tokenType: 'int64' }],
  ['many durations of 0, and 80 bins', { blank: 2, stay: 7, melBins: 80 }],
] as const;

let clips: Record<string, Float32Array>, clipFolder: string, models: string[], theirs;

beforeAll(async () => {
  if (!python) return;
  const [word, spanish, passage, reader] = await Promise.all(
    [
      FIXTURES.word.path,
      FIXTURES.spanish.path,
      FIXTURES.passage.path,
      join(PACKAGE_ROOT, 'recordings/model-check.opus'),
    ].map(readSamples),
  );
  clips = { word, spanish, reader, longest: passage.slice(0, 400_000), cutOff: reader.slice(20_000, 23_333) };
  clipFolder = folderWith(
    Object.fromEntries(Object.entries(clips).map(([name, { buffer }]) => [`${name}.f32`, Buffer.from(buffer)])),
  );
  models = await Promise.all(
    MODELS.map(async ([, variant], seed) => folderWith(await randomParakeet(seed + 1, variant))),
  );
  const script = join(PACKAGE_ROOT, 'test/models/parakeet/reference.py');
  theirs = JSON.parse((await promisify(execFile)(python, [script, clipFolder, ...models])).stdout);
});

testWithPython.each([128, 80])('the front end gives what nemo%i.onnx does, from 0.2 to 25 s', (bins) => {
  for (const [name, samples] of Object.entries(clips)) {
    const expected = new Float32Array(Uint8Array.from(readFileSync(join(clipFolder, `${name}.mel${bins}`))).buffer);
    const { values } = frontEnd(bins)(samples);
    expect(values.length).toBe(expected.length);
    const worst = values.reduce((most, value, at) => Math.max(most, Math.abs(value - expected[at])), 0);
    expect(worst).toBeLessThan(FEATURE_TOLERANCE);
  }
});

testWithPython.each(MODELS.map(([name], index) => [name, index] as const))(
  'a random model with %s writes the same tokens at the same times, and the same text',
  async (_, index) => {
    const vocabulary = await readVocabulary(models[index]);
    const network = await Network.open(models[index], vocabulary.pieces.length, { graphRan() {} });
    for (const [name, samples] of Object.entries(clips)) {
      const frames = await network.encode(samples);
      const ours = await new Transducer(frames.length, vocabulary.blank, ({ frame, lastToken, state }) =>
        network.predict(frames[frame], lastToken, state),
      ).decode(network.initialState);
      const { tokens, timestamps, logprobs, text } = theirs[index][name];
      expect(ours.map(({ token, frame }) => [vocabulary.pieces[token], frame * ENCODER_FRAME_MS])).toEqual(
        tokens.map((token, at) => [token, Math.round(1000 * timestamps[at])]),
      );
      ours.forEach(({ logProbability }, at) => expect(logProbability).toBeCloseTo(logprobs[at], 2));
      const { words } = wordsOf(ours, vocabulary, Array(Math.ceil(samples.length / 320)).fill(-20));
      // onnx-asr takes the space from before a word that opens with a mark, and keeps marks that follow no word.
      const ourText = words.map((word) => word.text).join(' ');
      expect(ourText.replace(/ (?=[.,'])/g, '').replace(/^[.,']+/, '')).toBe(text.replace(/^[.,' ]+/, ''));
    }
  },
);

testWithPython('those models reach the limit of ten tokens at a frame, and skip frames too', () => {
  const times: number[][] = theirs.map(({ longest }) => longest.timestamps);
  expect(times[2].some((time, at) => time === times[2][at + 9])).toBe(true);
  expect(times[1].some((time, at) => times[1][at + 1] - time > 0.5)).toBe(true);
  for (const each of times) expect(each.length).toBeGreaterThan(20);
});
