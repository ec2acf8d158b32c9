import { devNull } from 'node:os';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fluentFfmpeg from 'fluent-ffmpeg';
import { ChunkscribeError } from '../../base/errors.js';
import { MS_PER_HOUR } from '../../base/units.js';
import { SAMPLE_RATE_HZ, samplesToMs } from '../time.js';
import { decodeFailure } from './decode-failure.js';
import type { Ffmpeg } from './locate.js';
import { readPackets } from './matroska.js';
import { runsPast } from './packet-times.js';
import { FfmpegRun, INPUT_OPTIONS } from './run.js';
import { layOut } from './timeline.js';

/** The whole length is looked up only after this much, so that the usual chunk does not pay for a second process. */
const LOOK_AHEAD_AFTER_MS = 360_000;

export interface DecodeLimits {
  maxDurationMs: number;
  /** How long ffmpeg may give nothing while it is being waited for. */
  stallMs: number;
}

/**
 * Streams the first audio track as blocks of 16 kHz samples, one array a channel, with sample 0 at the container's
 * time 0. ffmpeg waits while the consumer does, and is gone by the time the generator ends, however it ends.
 */
export async function* decodeChannels(
  ffmpeg: Ffmpeg,
  mediaPath: string,
  signal?: AbortSignal,
  limits?: DecodeLimits,
): AsyncGenerator<Float32Array[]> {
  const inputPath = path.resolve(mediaPath);
  const control = { signal, stallMs: limits?.stallMs };
  const run = new FfmpegRun(ffmpeg, decodingArguments(inputPath));
  let sampleCount = 0;
  let lookedAhead = false;
  for await (const block of layOut(readPackets(run.output(control)))) {
    signal?.throwIfAborted();
    sampleCount += block[0].length;
    const decodedMs = samplesToMs(sampleCount);
    if (limits && decodedMs > limits.maxDurationMs) throw tooLong(limits);
    if (limits && decodedMs > LOOK_AHEAD_AFTER_MS && !lookedAhead) {
      lookedAhead = true;
      if (await runsPast(ffmpeg, inputPath, limits.maxDurationMs, control)) throw tooLong(limits);
    }
    yield block;
    // An hour's gap is laid out without any input to wait for, which would hold up ready and the heartbeats.
    await nextTurn();
  }
  // ffmpeg also exits with 0 when it could read the header and none of the sound.
  if (run.exitCode !== 0 || (sampleCount === 0 && run.errorOutput !== ''))
    throw decodeFailure(run.errorOutput, inputPath);
}

function tooLong({ maxDurationMs }: DecodeLimits): ChunkscribeError {
  const limit = `${maxDurationMs / MS_PER_HOUR} hours (ENGINE_MAX_AUDIO_HOURS)`;
  return new ChunkscribeError('too_long', `The audio is over the limit of ${limit}.`);
}

/**
 * fluent-ffmpeg only composes the command. Its runner starts three more processes to list capabilities, keeps the
 * binary's path in a global, cannot be stopped before it has spawned, and reports errors that did not happen.
 */
export function decodingArguments(inputPath: string, rateHz: number = SAMPLE_RATE_HZ): string[] {
  return (
    fluentFfmpeg(`file:${inputPath}`)
      .inputOptions(...INPUT_OPTIONS)
      // Matroska, because it carries each packet's time. ffmpeg's own gap filling (aresample) holds a whole gap in
      // memory, and starts again from time 0 whenever a stream changes its rate or channels.
      .output('pipe:1')
      .audioFrequency(rateHz)
      .outputOptions('-map', '0:a:0', '-map_metadata', '-1', '-map_chapters', '-1')
      .outputOptions('-codec:a', 'pcm_f32le', '-f', 'matroska', '-live', '1')
      // ffmpeg starts an MPEG stream's clock at the earliest track in use. An empty second output puts the video in
      // use without decoding it. It is MPEG-TS because that takes any codec, even with its picture size unknown.
      .output(devNull)
      .outputOptions('-map', '0:V:0?', '-map', '0:a:0', '-codec', 'copy', '-t', '0', '-frames', '0', '-f', 'mpegts')
      ._getArguments()
  );
}
