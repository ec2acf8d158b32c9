import { runsOf } from '../../audio/pauses.js';
import { QUIET, quietFrames } from '../../audio/quiet.js';
import { type FrameSpan, msToFrames } from '../../audio/time.js';
import { contoursOf, type MeasuredFrame } from '../../audio/voice-activity.js';
import type { Endpointing } from './types.js';

/** A level counts as the peak only if it is reached for this long in all, which a click or a bang is not. */
const PEAK_FRAMES = msToFrames(200);
/** A final is due every few seconds, so the longer the speech, the shorter the pause that ends it. */
const ENDPOINT_PAUSES = [
  { afterFrames: msToFrames(12_000), frames: msToFrames(200) },
  { afterFrames: msToFrames(6000), frames: msToFrames(300) },
  { afterFrames: 0, frames: msToFrames(500) },
];
/** A sound this far below the speech before it is most likely a breath, so it waits for speech to join. */
const FAINT = { belowContextDb: 20, pauseFrames: msToFrames(1500) };

/** Speech that is heard for less is more likely a click or a knock. */
const MIN_SPEECH_FRAMES = msToFrames(200);

interface Pause extends FrameSpan {
  /** How long it must be to end the utterance. */
  neededFrames: number;
}

export interface Activity {
  /** From the first clear sound to the last, if there is any. */
  sound?: FrameSpan;
  /** The sound is long and loud enough to be announced as speech. */
  isClear: boolean;
  /** Those after the first sound. */
  pauses: Pause[];
}

/** `earlierFrames` is how long the utterance had lasted before `open`. */
export function activityIn(
  context: MeasuredFrame[],
  open: MeasuredFrame[],
  earlierFrames: number,
  { pauseMs, thresholdDb = QUIET.afterUtterance.aboveFloorDb }: Endpointing,
): Activity {
  const { smoothedDb, floorsDb } = contoursOf([...context, ...open]);
  const levelsDb = smoothedDb.subarray(context.length);
  const peakDb = peakOf(levelsDb);
  const peaksDb = new Float64Array(open.length).fill(peakDb);
  const margins = { ...QUIET.afterUtterance, aboveFloorDb: thresholdDb };
  const isQuiet = quietFrames(levelsDb, floorsDb.subarray(context.length), margins, peaksDb);
  const firstSound = isQuiet.indexOf(false);
  // What never rises clearly above the background has no pauses to find.
  if (firstSound < 0) return { isClear: false, pauses: [] };
  const isFaint = earlierFrames === 0 && peakDb < peakOf(smoothedDb.subarray(0, context.length)) - FAINT.belowContextDb;
  const neededFramesAt = (start: number): number => {
    const usual = ENDPOINT_PAUSES.find(({ afterFrames }) => earlierFrames + start - firstSound >= afterFrames);
    const frames = pauseMs === undefined ? (usual?.frames ?? 0) : msToFrames(pauseMs);
    return isFaint ? Math.max(frames, FAINT.pauseFrames) : frames;
  };
  return {
    sound: { start: firstSound, end: isQuiet.lastIndexOf(false) + 1 },
    isClear: !isFaint && isQuiet.filter((each) => !each).length >= MIN_SPEECH_FRAMES,
    pauses: runsOf(isQuiet)
      .filter(({ start }) => start > firstSound)
      .map(({ start, end }) => ({ start, end, neededFrames: neededFramesAt(start) })),
  };
}

function peakOf(levelsDb: Float64Array): number {
  return levelsDb.toSorted().at(-PEAK_FRAMES) ?? -Infinity;
}
