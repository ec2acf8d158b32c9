/** How a recording was cut, and where one chunk of it begins. */
export interface ChunkOverlap {
  startMs: number;
  sizeMs: number;
  /** More than 0, and less than the size. */
  overlapMs: number;
}

/** A cutter that copies compressed packets misses a time by up to about this much. */
export const CUT_TOLERANCE_MS = 120;

/** Whether an earlier chunk holds this one's first `overlapMs`. */
export function hasEarlierNeighbour({ startMs, sizeMs, overlapMs }: ChunkOverlap): boolean {
  return startMs > Math.max(0, sizeMs - overlapMs - CUT_TOLERANCE_MS);
}

/**
 * Where the audio begins that a later chunk holds too, or undefined for a recording's last chunk. Only its length marks
 * that one. A cutter may count the overlap within the size or add it, so a full chunk has one of two lengths.
 */
export function sharedTailStartMs(overlap: ChunkOverlap, durationMs: number): number | undefined {
  const { startMs, sizeMs, overlapMs } = overlap;
  if (isNear(durationMs, sizeMs + overlapMs)) return sizeMs;
  const stepMs = sizeMs - overlapMs;
  const isOverlapAdded = isMultiple(startMs, sizeMs) && !isMultiple(startMs, stepMs);
  return isNear(durationMs, sizeMs) && !isOverlapAdded ? stepMs : undefined;
}

/** Whether no cutter with these values makes a chunk so long. */
export function isTooLong({ sizeMs, overlapMs }: ChunkOverlap, durationMs: number): boolean {
  return durationMs > sizeMs + overlapMs + CUT_TOLERANCE_MS;
}

function isNear(ms: number, wantedMs: number): boolean {
  return Math.abs(ms - wantedMs) <= CUT_TOLERANCE_MS;
}

function isMultiple(ms: number, unitMs: number): boolean {
  return isNear(ms, Math.round(ms / unitMs) * unitMs);
}
