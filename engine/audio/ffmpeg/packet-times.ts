import type { Ffmpeg } from './locate.js';
import { FfmpegRun, type Input, inputOptionsFor, type FfmpegControl, urlOf } from './run.js';
import { MAX_GAP_SECONDS } from './timeline.js';

/**
 * The lines of ffmpeg's `framecrc` format: the length of a tick, then for each packet its stream, dts, pts and so on.
 */
const LINE = /^(?:#tb 0: (\d+)\/(\d+)|0, *-?\d+, *(-?\d+),.*)$/gm;
/** The fields that are read lie well within this. */
const MAX_LINE_CHARACTERS = 256;

/**
 * Whether an audio track runs past `limitMs`, going by its packets' times. That is far quicker than decoding,
 * and unlike the duration in a header it is never absent or a guess. False when ffmpeg cannot tell.
 */
export function runsPast(
  ffmpeg: Ffmpeg,
  input: Input,
  track: number,
  limitMs: number,
  control: FfmpegControl,
): Promise<boolean> {
  const listing = ['-map', `0:a:${track}`, '-codec', 'copy', '-f', 'framecrc', '-flush_packets', '0', 'pipe:1'];
  const run = new FfmpegRun(ffmpeg, [...inputOptionsFor(input), '-i', urlOf(input), ...listing]);
  return listingRunsPast(run.output(control), limitMs);
}

export async function listingRunsPast(listing: AsyncIterable<Buffer>, limitMs: number): Promise<boolean> {
  let tickMs = 0;
  let latestMs = 0;
  let lengthMs = 0;
  let unread = '';
  for await (const piece of listing) {
    const text = unread + piece.toString('latin1');
    const end = text.lastIndexOf('\n') + 1;
    unread = text.slice(end, end + MAX_LINE_CHARACTERS);
    for (const [, numerator, denominator, ticks] of text.slice(0, end).matchAll(LINE)) {
      if (ticks === undefined) {
        tickMs = (1000 * Number(numerator)) / Number(denominator);
        continue;
      }
      const stepMs = Math.max(0, Number(ticks) * tickMs - latestMs);
      if (!Number.isFinite(stepMs)) continue;
      latestMs += stepMs;
      // A longer jump is closed up when the sound is laid out.
      if (stepMs <= MAX_GAP_SECONDS * 1000) lengthMs += stepMs;
    }
    if (lengthMs > limitMs) return true;
  }
  return false;
}
