import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { locateFfmpeg } from '../../engine/audio/ffmpeg/locate.js';
import { MARGIN_MS, writeSilenced } from '../../engine/audio/ffmpeg/silencing.js';
import { runCommand } from '../support/command.js';
import { deriveMedia, FIXTURES, readSamples, scratchFolder } from '../support/media.js';

const folder = scratchFolder();
const peakOf = (samples, fromMs, toMs) =>
  samples.subarray(fromMs * 16, toMs * 16).reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);

test('silences a card from standard input, and keeps the channels and rate', async () => {
  const inputs = ['-i', FIXTURES.sentence.path, '-i', FIXTURES.digits.path];
  const shape = ['-filter_complex', 'concat=n=2:v=0:a=1', '-ac', '2', '-ar', '22050'];
  const media = await readFile(await deriveMedia(join(folder, 'call.flac'), [...inputs, ...shape]));
  const out = join(folder, 'safe.wav');
  const result = await runCommand(['transcribe', '-', '--redact', 'card', '--redacted-audio', out], {}, media);
  expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Many children\D+ REDACTED\.?\n$/) });

  const wav = await readFile(out);
  const format = wav.subarray(wav.indexOf('fmt '));
  expect([format.readUInt16LE(10), format.readUInt32LE(12)]).toEqual([2, 22_050]);
  const samples = await readSamples(out);
  expect(samples.length / 16_000).toBeCloseTo(11.83, 1);
  expect(peakOf(samples, 0, 3000)).toBeGreaterThan(0.1);
  expect(peakOf(samples, 4100, 11_800)).toBeLessThan(0.01);
});

test('silences hundreds of spans, each with its margin', async () => {
  const mediaPath = await deriveMedia(join(folder, 'tone.wav'), ['-f', 'lavfi', '-i', 'sine=r=8000:d=400']);
  const outputPath = join(folder, 'gaps.flac');
  const spans = Array.from({ length: 400 }, (_, index) => ({ startMs: index * 1000 + 300, endMs: index * 1000 + 400 }));
  await writeSilenced(await locateFfmpeg(), { mediaPath, outputPath }, spans);
  const samples = await readSamples(outputPath);
  for (const { startMs, endMs } of spans) {
    expect(peakOf(samples, startMs - MARGIN_MS + 5, endMs + MARGIN_MS - 5)).toBe(0);
    expect(peakOf(samples, endMs + MARGIN_MS, endMs + MARGIN_MS + 10)).toBeGreaterThan(0.1);
  }
});

test.each([
  [['--redacted-audio', join(folder, 'a.wav')], 'needs --redact'],
  [['--redact', 'card', '--redacted-audio', FIXTURES.word.path, '--overwrite'], 'the recording itself'],
])('refusal %#', async (flags, message) => {
  const result = await runCommand(['transcribe', FIXTURES.word.path, ...flags]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
