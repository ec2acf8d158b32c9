import { spawn } from 'node:child_process';
import { devNull } from 'node:os';
import path from 'node:path';
import fluentFfmpeg from 'fluent-ffmpeg';
import { ChunkscribeError } from '../errors.js';
import { decodeFailure } from './decode-failure.js';
import type { Ffmpeg } from './ffmpeg.js';
import { SELF_CONTAINED_FORMATS } from './formats.js';
import { readPackets } from './matroska.js';
import { SAMPLE_RATE_HZ, samplesToMs } from './time.js';
import { layOut, MAX_GAP_SECONDS } from './timeline.js';

/** A damaged file can draw a complaint for every packet. The first ones name the cause. */
const MAX_ERROR_OUTPUT_CHARACTERS = 16_384;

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
  signal?.throwIfAborted();
  const inputPath = path.resolve(mediaPath);
  const child = spawn(ffmpeg.path, decodingArguments(inputPath), {
    stdio: ['ignore', 'pipe', 'pipe'],
    windowsHide: true,
  });
  let startError: NodeJS.ErrnoException | undefined;
  child.on('error', (error: Error): void => void (startError = error));
  const closed = new Promise((resolve: (exitCode: number | null) => void): unknown => child.once('close', resolve));
  if (child.pid === undefined) {
    await closed;
    throw new ChunkscribeError('missing_dependency', `ffmpeg could not be started (${startError?.code}).`, {
      cause: startError,
    });
  }

  let errorOutput = '';
  child.stderr.setEncoding('utf8').on('data', (text: string): void => {
    if (errorOutput.length < MAX_ERROR_OUTPUT_CHARACTERS) errorOutput += text;
  });
  // An ffmpeg that is blocked on a full pipe does not act on a gentler signal.
  const kill = (): void => void child.kill('SIGKILL');
  signal?.addEventListener('abort', kill);
  try {
    let gaveSamples = false;
    let sampleCount = 0;
    for await (const block of layOut(readPackets(child.stdout))) {
      signal?.throwIfAborted();
      gaveSamples = true;
      sampleCount += block[0].length;
      if (limits && samplesToMs(sampleCount) > limits.maxDurationMs)
        throw new ChunkscribeError('too_long', 'The audio is longer than ENGINE_MAX_AUDIO_HOURS.');
      yield block;
    }
    const exitCode = await closed;
    signal?.throwIfAborted();
    if (exitCode === null) throw new ChunkscribeError('worker_failed', `ffmpeg was ended by ${child.signalCode}.`);
    // ffmpeg also exits with 0 when it could read the header and none of the sound.
    if (exitCode !== 0 || (!gaveSamples && errorOutput !== '')) throw decodeFailure(errorOutput, inputPath);
  } finally {
    signal?.removeEventListener('abort', kill);
    kill();
    await closed;
  }
}

/**
 * fluent-ffmpeg only composes the command. Its runner starts three more processes to list capabilities, keeps the
 * binary's path in a global, cannot be stopped before it has spawned, and reports errors that did not happen.
 */
function decodingArguments(inputPath: string): string[] {
  return (
    fluentFfmpeg(`file:${inputPath}`)
      .inputOptions('-nostdin', '-loglevel', 'error', '-threads', '1')
      .inputOptions('-protocol_whitelist', 'file', '-format_whitelist', SELF_CONTAINED_FORMATS.join(','))
      // Left alone, ffmpeg closes up MPEG-TS gaps of over 10 s.
      .inputOptions('-dts_delta_threshold', String(MAX_GAP_SECONDS))
      // Matroska, because it carries each packet's time. ffmpeg's own gap filling (aresample) holds a whole gap in
      // memory, and starts again from time 0 whenever a stream changes its rate or channels.
      .output('pipe:1')
      .audioFrequency(SAMPLE_RATE_HZ)
      .outputOptions('-map', '0:a:0', '-map_metadata', '-1', '-map_chapters', '-1')
      .outputOptions('-codec:a', 'pcm_f32le', '-f', 'matroska', '-live', '1')
      // ffmpeg starts an MPEG stream's clock at the earliest track in use. An empty second output puts the video in
      // use without decoding it. It is MPEG-TS because that takes any codec, even with its picture size unknown.
      .output(devNull)
      .outputOptions('-map', '0:V:0?', '-map', '0:a:0', '-codec', 'copy', '-t', '0', '-frames', '0', '-f', 'mpegts')
      ._getArguments()
  );
}
