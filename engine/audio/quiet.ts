import { highestAround } from './neighbourhood.js';
import { msToFrames } from './time.js';

/**
 * The noise floor is the minimum within this radius. Speech dips many times in 3 s, so a level that holds that long is
 * background.
 */
export const FLOOR_RADIUS_FRAMES: number = msToFrames(1500);
/** The peak level is the maximum within this radius, which reaches the vowels of the same word. */
const PEAK_RADIUS_FRAMES = msToFrames(500);

export interface QuietMargins {
  aboveFloorDb: number;
  belowPeakDb: number;
}

/**
 * The margins for each purpose. They must differ: skipping audio by those of `betweenWords` took `base` from 27% to 33%
 * errors on meetings.
 */
export const QUIET = {
  /**
   * Audio that need not be transcribed. Speech as loud as its background adds 3 dB. Beside a vowel, the weakest
   * consonants are about 30 dB down, and what is fainter is breath and echo.
   */
  toSkip: { aboveFloorDb: 3, belowPeakDb: 32 },
  /** Where a word has faded. The background flickers by a few dB. */
  betweenWords: { aboveFloorDb: 6, belowPeakDb: 30 },
  /** Where a speaker may have finished, which a breath must not hide. */
  afterUtterance: { aboveFloorDb: 6, belowPeakDb: 25 },
} as const satisfies Record<string, QuietMargins>;

/** A frame is quiet when it is near the background or far below the voice, so a recording's volume does not matter. */
export function quietFrames(
  levelsDb: ArrayLike<number>,
  floorsDb: ArrayLike<number>,
  { aboveFloorDb, belowPeakDb }: QuietMargins,
  peaksDb: ArrayLike<number> = highestAround(levelsDb, PEAK_RADIUS_FRAMES),
): boolean[] {
  return Array.from(
    levelsDb,
    (levelDb, frame) => levelDb <= Math.max(floorsDb[frame] + aboveFloorDb, peaksDb[frame] - belowPeakDb),
  );
}
