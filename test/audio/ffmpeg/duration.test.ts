import { readFile } from 'node:fs/promises';
import { estimateDurationMs } from '../../../engine/audio/ffmpeg/duration.js';
import { bundledFfmpeg, locateFfmpeg } from '../../../engine/audio/ffmpeg/locate.js';
import { awkwardMedia } from '../../support/awkward-media.js';
import { FIXTURES, scratchFolder } from '../../support/media.js';

const media = awkwardMedia(scratchFolder());
const ffmpeg = await locateFfmpeg();
const lengthRatio = async (path: string, binary = ffmpeg) =>
  (await estimateDurationMs(binary, path)) / FIXTURES.sentence.durationMs;

test.each([
  'WAV with size 0 in its header',
  'WAV with size 0xFFFFFFFF in its header',
  'mp4 with video',
  'mp3 with cover art',
  'FLAC named as mp3',
])('finds the length of %s', async (name) => {
  const path = await media.sentences[name]();
  for (const binary of [ffmpeg, bundledFfmpeg() ?? ffmpeg]) expect(await lengthRatio(path, binary)).toBeCloseTo(1, 1);
});

test('errs on the long side when the header has no length', async () => {
  const ratio = await lengthRatio(await media.sentences["a browser's webm with no duration"]());
  expect(ratio).toBeGreaterThan(1);
  expect(ratio).toBeLessThan(10);
});

test('sees past a header that tells of too little, and a tag that mimics one', async () => {
  const one = await readFile(await media.derive('one.mp3', '-i SENTENCE -b:a 64k'));
  expect(await lengthRatio(await media.write('joined.mp3', Buffer.concat(Array(5).fill(one))))).toBeGreaterThan(4.8);
  const tagged = await media.derive('tagged.flac', '-i SENTENCE -metadata TAG', { TAG: 'Duration=09:00:00.00' });
  expect(await lengthRatio(tagged)).toBeCloseTo(1, 1);
});

test.each([
  ['a picture', media.soundless['a PNG']],
  ['text', () => media.write('text', 'Not a recording.')],
  ...Object.entries(media.playlists),
])('%s has no length', async (_name, make) => {
  expect(await estimateDurationMs(ffmpeg, await make())).toBe(0);
});
