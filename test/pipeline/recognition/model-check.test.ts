import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PACKAGE_ROOT } from '../../../engine/base/package-root.js';
import { findFault } from '../../../engine/pipeline/recognition/model-check.js';
import { folderWith } from '../../support/folders.js';
import { startHub } from '../../support/loopback-hub.js';
import { runnableRandomCheckpoint } from '../../support/random-checkpoint.js';
import { openTestRecogniser } from '../../support/recogniser.js';

const said = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'recordings/model-check.json'), 'utf8'));
const misheard = (count: number) => said.map((word, index) => (index < count ? { ...word, text: 'tea' } : word));
const late = (byMs: number, count = said.length) =>
  said.map((word, index) =>
    index < said.length - count ? word : { ...word, startMs: word.startMs + byMs, endMs: word.endMs + byMs },
  );

test.each([
  ['other case and marks', [...said.map((word) => ({ ...word, text: `${word.text.toUpperCase()},` })), { text: '.' }]],
  ['three wrong words', misheard(3)],
  ['every word 400 ms late', late(400)],
  ['two words far off', late(2000, 2)],
])('a transcript with %s passes', (_, heard) => {
  expect(findFault(said, heard)).toBeUndefined();
});

test.each([
  ['no words', [], /no words/],
  ['four wrong words', misheard(4), /^The words are wrong: it wrote "tea tea tea tea had .*" for "and mr john/],
  ['its end missing', said.slice(0, -4), /^The words are wrong/],
  ['everything twice', [...said, ...said], /^The words are wrong: it wrote ".{200}…" for/],
  ['every word 401 ms early', late(-401), /^The times are wrong: 22 of 22 words are off, by up to 401 ms/],
  ['three words far off', late(2000, 3), /^The times are wrong: 3 of 22/],
  ['words of no length', said.map((word) => ({ ...word, endMs: word.startMs })), /^The times are wrong/],
])('a transcript with %s fails', (_, heard, fault) => {
  expect(findFault(said, heard)).toMatch(fault);
});

test('a catalogue model is checked by the start that builds it, and by no other', async () => {
  const files = runnableRandomCheckpoint();
  const pins = Object.entries(files).map(([name, data]) => ({
    name,
    bytes: data.length,
    sha256: createHash('sha256').update(data).digest('hex'),
  }));
  const settings = {
    catalogue: { noise: { family: 'whisper', repository: 'acme/noise', files: pins } },
    hubEndpoint: (await startHub(files)).endpoint,
    modelDirectory: folderWith(),
    workers: 1,
  };
  async function errorsOfStart(model: string) {
    const errors = [];
    const ignore = () => undefined;
    const logger = { debug: ignore, info: ignore, warn: ignore, error: (line) => errors.push(line) };
    await (await openTestRecogniser({ ...settings, model }, { logger })).close();
    return errors;
  }

  expect(await errorsOfStart('noise')).toEqual([
    expect.stringMatching(/^noise failed its check on this machine\. .*words.* Do not trust its transcripts\.$/),
  ]);
  expect(await errorsOfStart('noise')).toEqual([]);
  // A checkpoint of the user's own may rightly know no English.
  expect(await errorsOfStart('acme/other')).toEqual([]);
});
