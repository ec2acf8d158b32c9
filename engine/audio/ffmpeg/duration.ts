import { stat } from 'node:fs/promises';
import path from 'node:path';
import { headerlessFormatOf, kbitPerSecondOf, type MediaLabel } from './headerless.js';
import type { Ffmpeg } from './locate.js';
import { statedDurationMsIn } from './log.js';
import { FfmpegRun, INPUT_OPTIONS, type FfmpegControl } from './run.js';

/** Reading a header takes some 100 ms. After this long, the duration is guessed from the file's size instead. */
const PROBE_TIMEOUT_MS = 2000;
/** About the lowest bit rate of recorded speech, so that a guess from a file's size errs on the long side. */
const LEAN_KBIT_PER_S = 16;
/** Uncompressed stereo at 48 kHz, and broadcast video: few files hold less time for their size than these. */
const RICH_AUDIO_KBIT_PER_S = 1536;
const RICH_VIDEO_KBIT_PER_S = 50_000;

/** A first guess that takes no time. */
export async function guessDurationMs(mediaPath: string): Promise<number> {
  return lengthMs((await stat(mediaPath)).size, LEAN_KBIT_PER_S);
}

/**
 * Roughly how long the media is, from its header and without decoding it. Good for planning only. It is 0 for what
 * has no audio or cannot be opened, since decoding will say so at once.
 */
export async function estimateDurationMs(
  ffmpeg: Ffmpeg,
  mediaPath: string,
  signal?: AbortSignal,
  label: MediaLabel = {},
): Promise<number> {
  return (await readDurationMs(ffmpeg, mediaPath, signal, label)) ?? guessDurationMs(mediaPath);
}

/** As `estimateDurationMs`, but undefined when the header is not read in time, or states neither length nor bit rate. */
export async function readDurationMs(
  ffmpeg: Ffmpeg,
  mediaPath: string,
  signal?: AbortSignal,
  label: MediaLabel = {},
): Promise<number | undefined> {
  const { size } = await stat(mediaPath);
  const lengthAtMs = (kbitPerS: number): number => lengthMs(size, kbitPerS);

  const report = await describeMedia(ffmpeg, mediaPath, { signal, stallMs: PROBE_TIMEOUT_MS }).catch(() => undefined);
  if (report === undefined) return undefined;
  const format = /^Input #0, (\S+), from /m.exec(report)?.[1];
  const isFormatDoubtful = report.includes('detected only with low score');
  const headerless = await headerlessFormatOf(mediaPath, label, { format, isFormatDoubtful }).catch(() => undefined);
  if (headerless) return lengthAtMs(kbitPerSecondOf(headerless));
  const audio = /^ {2,4}Stream #\S+: Audio: .*/m.exec(report)?.[0];
  if (audio === undefined) return 0;

  const statedKbitPerS = Number(/, ([1-9]\d*) kb\/s/.exec(audio)?.[1]) || undefined;
  const headerMs = statedDurationMsIn(report) ?? 0;
  if (headerMs === 0) return statedKbitPerS && lengthAtMs(statedKbitPerS);

  // A header may tell of less than the file holds, as when recordings were joined end to end.
  const hasVideo = /^ {2,4}Stream #\S+: Video: /m.test(report);
  return Math.max(headerMs, lengthAtMs(hasVideo ? RICH_VIDEO_KBIT_PER_S : (statedKbitPerS ?? RICH_AUDIO_KBIT_PER_S)));
}

function lengthMs(bytes: number, kbitPerS: number): number {
  return Math.round((bytes * 8) / kbitPerS);
}

/** What ffmpeg prints about its input before it fails for want of an output. */
export async function describeMedia(ffmpeg: Ffmpeg, mediaPath: string, control: FfmpegControl): Promise<string> {
  const input = ['-i', `file:${path.resolve(mediaPath)}`];
  const run = new FfmpegRun(ffmpeg, [...INPUT_OPTIONS, '-hide_banner', '-loglevel', 'info', ...input]);
  await run.finish(control);
  return run.errorOutput;
}
