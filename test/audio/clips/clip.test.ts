import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { clipOf, readClip } from '../../../engine/audio/clips/clip.js';
import { decodeChannels } from '../../../engine/audio/ffmpeg/decode.js';
import { collect, deriveMedia, FIXTURES, joinSamples, scratchFolder } from '../../support/media.js';
import { fuzzRuns, mutationsOf } from '../../support/mutations.js';

const folder = scratchFolder();
const SPEECH = `-i ${FIXTURES.sentence.path} -ar 16000`;
const synthesised = (formula: string) => `-f lavfi -i aevalsrc=${formula}:s=16000:d=1.3`;
const derive = (name: string, args: string) => deriveMedia(join(folder, name), args.split(' '));

test.each([
  ['speech.wav', SPEECH],
  ['fixed.flac', `${SPEECH} -sample_fmt s16 -compression_level 0`],
  ['long-predictor.flac', `${SPEECH} -sample_fmt s16 -compression_level 12`],
  ['many-small-frames.flac', `${SPEECH} -sample_fmt s16 -frame_size 192`],
  ['constant.flac', `${synthesised('0.25')} -sample_fmt s16`],
  ['noise.flac', `${synthesised('2*random(0)-1')} -sample_fmt s16`],
  ['wasted-bits.flac', `${synthesised('floor(100*sin(n/9))/128')} -sample_fmt s16`],
])('%s is read without ffmpeg, to the bit as ffmpeg reads it', async (name, args) => {
  const path = await derive(name, args);
  const expected = readFileSync(await derive(`${name}.raw`, `-i ${path} -f f32le`));
  const blocks = await collect(decodeChannels({ path: join(folder, 'no-ffmpeg'), bundled: false }, path));
  expect(Buffer.from(joinSamples(blocks.flat()).buffer).equals(expected)).toBe(true);
});

test.each([
  ['stereo.wav', `${SPEECH} -ac 2`],
  ['stereo.flac', `${SPEECH} -ac 2 -sample_fmt s16`],
  ['8k.wav', `${SPEECH} -ar 8000`],
  ['8k.flac', `${SPEECH} -ar 8000 -sample_fmt s16`],
  ['24-bit.flac', `${SPEECH} -sample_fmt s32`],
  ['float.wav', `${SPEECH} -c:a pcm_f32le`],
  ['hour.flac', '-f lavfi -i anullsrc=r=16000:cl=mono -t 3600 -sample_fmt s16 -frame_size 65535'],
])('%s is left to ffmpeg', async (name, args) => {
  expect(await readClip(await derive(name, args))).toBeUndefined();
});

test.each(['wav', 'flac'])(
  'a %s file that is cut short, goes on, or is over the limit is left to ffmpeg',
  async (type) => {
    const path = await derive(`whole.${type}`, `${SPEECH} -sample_fmt s16`);
    expect(await readClip(path, 5000)).toBeDefined();
    expect(await readClip(path, 3000)).toBeUndefined();
    const bytes = readFileSync(path);
    for (const changed of [bytes.subarray(0, -100), Buffer.concat([bytes, bytes])]) {
      writeFileSync(path, changed);
      expect(await readClip(path)).toBeUndefined();
    }
  },
);

test.each(['wav', 'flac'])('a mutated %s file gives all its samples or none', async (type) => {
  const bytes = readFileSync(
    await derive(`short.${type}`, `${SPEECH} -ss 1 -t 0.02 -sample_fmt s16 -metadata_header_padding 0`),
  );
  const original = clipOf(bytes, 16_000);
  expect(original).toHaveLength(320);
  const property = fc.property(mutationsOf(bytes, ['\0\0\0\0', 'data']), (mutated) => {
    const samples = clipOf(mutated, 16_000) ?? original;
    // Only FLAC has a checksum.
    return (
      samples.length === original.length &&
      (type === 'wav' || samples.every((sample, index) => sample === original[index]))
    );
  });
  fc.assert(property, fuzzRuns(1000));
});
