import { runsOf } from '../../audio/pauses.js';
import { QUIET, quietFrames } from '../../audio/quiet.js';
import { type FrameSpan, msToFrames } from '../../audio/time.js';
import { contoursOf, type MeasuredFrame } from '../../audio/voice-activity.js';

/** A level counts as the peak only if it is reached for this long in all, which a click or a bang is not. */
const PEAK_FRAMES = msToFrames(200);
/** Decoding time follows length, so the longer the speech, the shorter the pause that ends it. */
const ENDPOINT_PAUSES = [
  { afterFrames: msToFrames(9000), frames: msToFrames(140) },
  { afterFrames: msToFrames(4000), frames: msToFrames(240) },
  { afterFrames: 0, frames: msToFrames(500) },
];
/** A sound this far below the speech before it is most likely a breath, so it waits for speech to join. */
const FAINT = { belowContextDb: 20, pauseFrames: msToFrames(1500) };

interface Pause extends FrameSpan {
  /** How long it must be to end the utterance. */
  neededFrames: number;
}

/** The pauses after the first sound of `open`, and its smoothed levels. */
export function pausesIn(context: MeasuredFrame[], open: MeasuredFrame[]): { pauses: Pause[]; levelsDb: Float64Array } {
  const { smoothedDb, floorsDb } = contoursOf([...context, ...open]);
  const levelsDb = smoothedDb.subarray(context.length);
  const peakDb = peakOf(levelsDb);
  const peaksDb = new Float64Array(open.length).fill(peakDb);
  const isQuiet = quietFrames(levelsDb, floorsDb.subarray(context.length), QUIET.afterUtterance, peaksDb);
  const firstSound = isQuiet.indexOf(false);
  // What never rises clearly above the background has no pauses to find, and ends by its length.
  if (firstSound < 0) return { pauses: [], levelsDb };
  const isFaint = peakDb < peakOf(smoothedDb.subarray(0, context.length)) - FAINT.belowContextDb;
  const pauses = runsOf(isQuiet)
    .filter(({ start }) => start > firstSound)
    .map(({ start, end }) => {
      const usual = ENDPOINT_PAUSES.find(({ afterFrames }) => start - firstSound >= afterFrames);
      return { start, end, neededFrames: isFaint || !usual ? FAINT.pauseFrames : usual.frames };
    });
  return { pauses, levelsDb };
}

function peakOf(levelsDb: Float64Array): number {
  return levelsDb.toSorted().at(-PEAK_FRAMES) ?? -Infinity;
}
