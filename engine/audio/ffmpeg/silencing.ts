import path from 'node:path';
import { Readable } from 'node:stream';
import { withoutSpikes } from '../channels/spikes.js';
import { favourCentre } from '../channels/surround.js';
import type { TimeSpan } from '../time-map.js';
import { SAMPLE_RATE_HZ } from '../time.js';
import { sideBySide } from './decode.js';
import type { Ffmpeg } from './locate.js';
import { FfmpegRun } from './run.js';
import { TrackDecoder } from './track-decoder.js';
import { type ChosenTrack, chooseTracks, type TrackRequest } from './tracks.js';

/** Silenced on each side of a span, because a word's time can be off by a syllable. */
export const MARGIN_MS = 250;

/**
 * Copies the audio that `request` has recognition hear, at its own rate, with every channel silent in the spans, and
 * without its tags. The extension chooses the format. Samples are laid out as they were for recognition, so its times
 * hold across gaps. What recognition did not hear may hold anything, and is left out.
 */
export async function writeSilenced(
  ffmpeg: Ffmpeg,
  { mediaPath, outputPath, ...request }: { mediaPath: string; outputPath: string } & TrackRequest,
  spans: readonly TimeSpan[],
  signal?: AbortSignal,
): Promise<void> {
  const { tracks: heard } = await chooseTracks(ffmpeg, mediaPath, request, { signal });
  const rateHz = Math.max(...heard.map((track) => track.rateHz ?? 0)) || SAMPLE_RATE_HZ;
  const muted: TimeSpan[][] = [];
  for (const track of heard) muted.push(await mutedSpansOf(track));

  const tracks: ChosenTrack[] = heard.map((track) => ({
    ...track,
    decoder: track.decoder && new TrackDecoder(ffmpeg, { ...track.decoder.source, rateHz }, { signal }),
  }));
  const widened = spans.map(({ startMs, endMs }) => ({ startMs: startMs - MARGIN_MS, endMs: endMs + MARGIN_MS }));
  const blocks = sideBySide(tracks, async function* (track, decoded) {
    const aroundCentre = [...widened, ...muted[tracks.indexOf(track)]];
    let position = 0;
    for await (const block of decoded) {
      const indexAt = (ms: number): number => Math.max(0, Math.round((ms * rateHz) / 1000) - position);
      for (const [channel, samples] of block.entries()) {
        const silent = channel === track.centre ? widened : aroundCentre;
        for (const { startMs, endMs } of silent) samples.fill(0, indexAt(startMs), indexAt(endMs));
      }
      position += block[0].length;
      yield block;
    }
  });
  try {
    await encode(ffmpeg, blocks, rateHz, outputPath, signal);
  } finally {
    await blocks.return(undefined);
  }
}

/** Where recognition heard a surround track's centre alone. It uses up the track's decoder. */
async function mutedSpansOf({ decoder, centre }: ChosenTrack): Promise<TimeSpan[]> {
  const spans: TimeSpan[] = [];
  function add(span: TimeSpan): void {
    const last = spans.at(-1);
    if (last?.endMs === span.startMs) last.endMs = span.endMs;
    else spans.push(span);
  }
  if (decoder && centre !== undefined) {
    const blocks = favourCentre(withoutSpikes(decoder.blocks()), centre, add);
    while (!(await blocks.next()).done);
  }
  await decoder?.close();
  return spans;
}

async function encode(
  ffmpeg: Ffmpeg,
  blocks: AsyncGenerator<Float32Array[]>,
  rateHz: number,
  outputPath: string,
  signal?: AbortSignal,
): Promise<void> {
  const first = await blocks.next();
  const channelCount = first.done ? 1 : first.value.length;
  async function* bytes(): AsyncGenerator<Buffer> {
    if (!first.done) yield Buffer.from(interleave(first.value).buffer);
    for await (const block of blocks) yield Buffer.from(interleave(block).buffer);
  }

  // Stated for the output too, so that a format that cannot hold them fails instead of converting.
  const shape = ['-ar', String(rateHz), '-ac', String(channelCount)];
  const args = ['-loglevel', 'error', '-y', '-f', 'f32le', ...shape, '-i', 'pipe:0', ...shape];
  const largeWav = /\.wav$/i.test(outputPath) ? ['-rf64', 'auto'] : [];
  const encoder = new FfmpegRun(ffmpeg, [...args, ...largeWav, `file:${path.resolve(outputPath)}`]);
  const input = Readable.from(bytes());
  // An encoder that gives up leaves the decoder waiting to be read.
  await encoder.finish({ signal, input }).finally(() => input.destroy());
  if (encoder.exitCode !== 0) {
    const [complaint] = encoder.errorOutput.split('\n');
    throw new Error(`ffmpeg could not write the audio (${complaint.replace(/^\[.*?\] /, '')}).`);
  }
}

function interleave(channels: readonly Float32Array[]): Float32Array {
  const interleaved = new Float32Array(channels.length * channels[0].length);
  for (const [channel, samples] of channels.entries()) {
    for (let index = 0; index < samples.length; index++)
      interleaved[index * channels.length + channel] = samples[index];
  }
  return interleaved;
}
