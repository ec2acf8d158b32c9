import { meanAround } from '../neighbourhood.js';
import { FRAME_MS, msToFrames } from '../time.js';
import type { ChunkOverlap } from './neighbours.js';

/** Speakers breathe at least this often, so a wider search finds no better pause. */
const MAX_SEARCH_MS = 5000;
/** Whisper needs a few words after a word to get it, and its punctuation, right. */
const RIGHT_CONTEXT_MS = 1500;
/** A gap between words shows at the first scale, and a pause between phrases at the second. */
const SMOOTHING_RADII_FRAMES = [msToFrames(60), msToFrames(200)];
/** A slight preference for a later hand-over, which settles ties, as in digital silence. */
const LATENESS_DB_PER_FRAME = 0.5 / msToFrames(1000);
/**
 * A pause this long and this far under the peak ends a phrase. With redaction it must be longer, as a dictated number
 * has long pauses.
 */
const CLOSING_PAUSE = { ms: 500, msAmongSecrets: 1500, underPeakDb: 30 };

/**
 * When, from the start of the audio that two chunks share, the later one takes over. It depends on that audio alone,
 * given as each frame's power, so both chunks come to the same answer.
 *
 * It is late, because a recording's last chunk may happen to be of full length, and then no chunk takes over. Where
 * secrets are redacted it is central, so that each chunk hears as much as it can of one that spans the hand-over.
 */
export function handOverMsIn(powers: readonly number[], overlap: ChunkOverlap, mayHoldSecrets: boolean): number {
  const { sizeMs, overlapMs } = overlap;
  const [fineDb, coarseDb] = SMOOTHING_RADII_FRAMES.map((radius) => meanAround(powers, radius).map(toDb));
  const stepMs = sizeMs - overlapMs;
  // In a short overlap, the search leaves each chunk a quarter or more as context. Where three chunks share audio, one
  // no wider than their step keeps their hand-overs in order.
  const widthMs = Math.min(MAX_SEARCH_MS, (mayHoldSecrets ? 0.4 : 0.5) * overlapMs, stepMs);
  const untilMs = mayHoldSecrets ? (overlapMs + widthMs) / 2 : overlapMs - Math.min(RIGHT_CONTEXT_MS, 0.25 * overlapMs);

  const closingMs = mayHoldSecrets ? CLOSING_PAUSE.msAmongSecrets : CLOSING_PAUSE.ms;
  const closingDb = fineDb.subarray(msToFrames(overlapMs - closingMs));
  const peakDb = fineDb.reduce((highest, levelDb) => Math.max(highest, levelDb), -Infinity);
  const mayClose = overlapMs > closingMs && overlapMs - (untilMs - widthMs) <= stepMs;
  if (mayClose && closingDb.every((levelDb) => levelDb < peakDb - CLOSING_PAUSE.underPeakDb)) {
    return overlapMs - closingMs / 2;
  }

  const loudnessAt = (frame: number): number => (fineDb[frame] + coarseDb[frame]) / 2 - LATENESS_DB_PER_FRAME * frame;
  let quietest = msToFrames(untilMs - widthMs);
  for (let frame = quietest; frame < Math.min(powers.length, msToFrames(untilMs)); frame++) {
    if (loudnessAt(frame) < loudnessAt(quietest)) quietest = frame;
  }
  return quietest * FRAME_MS + FRAME_MS / 2;
}

function toDb(power: number): number {
  return 10 * Math.log10(power);
}
