import path from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import type { TimeSpan } from '../time-map.js';
import { decodeFailure } from './decode-failure.js';
import { decodingArguments } from './decode.js';
import type { Ffmpeg } from './locate.js';
import { readPackets } from './matroska.js';
import { FfmpegRun, INPUT_OPTIONS } from './run.js';
import { layOut } from './timeline.js';

/** Silenced on each side of a span, because a word's time can be off by a syllable. */
export const MARGIN_MS = 250;
/** Where a WAV header has them. */
const CHANNEL_COUNT_BYTE = 22;
const RATE_BYTE = 24;

/**
 * Copies the first audio track at its own rate, with every channel silent in the spans, and without its tags. The
 * extension chooses the format. Samples are laid out as they were for recognition, so its times hold across gaps.
 */
export async function writeSilenced(
  ffmpeg: Ffmpeg,
  { mediaPath, outputPath }: { mediaPath: string; outputPath: string },
  spans: readonly TimeSpan[],
  signal?: AbortSignal,
): Promise<void> {
  const inputPath = path.resolve(mediaPath);
  const { channelCount, rateHz } = await shapeOf(ffmpeg, inputPath, signal);
  const decoder = new FfmpegRun(ffmpeg, decodingArguments(inputPath, rateHz));
  async function* silenced(): AsyncGenerator<Buffer> {
    let position = 0;
    for await (const block of layOut(readPackets(decoder.output({ signal })), rateHz)) {
      const samples = interleave(block);
      const indexAt = (ms: number): number => Math.max(0, Math.round((ms * rateHz) / 1000) - position) * channelCount;
      for (const { startMs, endMs } of spans) samples.fill(0, indexAt(startMs - MARGIN_MS), indexAt(endMs + MARGIN_MS));
      position += block[0].length;
      yield Buffer.from(samples.buffer);
    }
    if (decoder.exitCode !== 0) throw decodeFailure(decoder.errorOutput, inputPath);
  }

  // Stated for the output too, so that a format that cannot hold them fails instead of converting.
  const shape = ['-ar', String(rateHz), '-ac', String(channelCount)];
  const args = ['-loglevel', 'error', '-y', '-f', 'f32le', ...shape, '-i', 'pipe:0', ...shape];
  const largeWav = /\.wav$/i.test(outputPath) ? ['-rf64', 'auto'] : [];
  const encoder = new FfmpegRun(ffmpeg, [...args, ...largeWav, `file:${path.resolve(outputPath)}`]);
  const input = Readable.from(silenced());
  // An encoder that gives up leaves the decoder waiting to be read.
  await encoder.finish({ signal, input }).finally(() => input.destroy());
  if (encoder.exitCode !== 0) {
    const [complaint] = encoder.errorOutput.split('\n');
    throw new Error(`ffmpeg could not write the audio (${complaint.replace(/^\[.*?\] /, '')}).`);
  }
}

async function shapeOf(
  ffmpeg: Ffmpeg,
  inputPath: string,
  signal?: AbortSignal,
): Promise<{ channelCount: number; rateHz: number }> {
  const output = ['-map', '0:a:0', '-frames:a', '1', '-f', 'wav', 'pipe:1'];
  const run = new FfmpegRun(ffmpeg, [...INPUT_OPTIONS, '-i', `file:${inputPath}`, ...output]);
  const wav = await buffer(run.output({ signal }));
  if (run.exitCode !== 0) throw decodeFailure(run.errorOutput, inputPath);
  return { channelCount: wav.readUInt16LE(CHANNEL_COUNT_BYTE), rateHz: wav.readUInt32LE(RATE_BYTE) };
}

function interleave(channels: readonly Float32Array[]): Float32Array {
  const interleaved = new Float32Array(channels.length * channels[0].length);
  for (const [channel, samples] of channels.entries()) {
    for (let index = 0; index < samples.length; index++)
      interleaved[index * channels.length + channel] = samples[index];
  }
  return interleaved;
}
