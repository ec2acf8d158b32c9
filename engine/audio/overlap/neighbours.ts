/** How a recording was cut, and where one chunk lies in it. */
export interface ChunkOverlap {
  startMs: number;
  /** As the cutter states it, which may be unrelated to the audio. */
  endMs?: number;
  sizeMs: number;
  /** More than 0, and less than the size. */
  overlapMs: number;
}

/** A cutter that copies compressed packets misses a time by up to about this much. */
export const CUT_TOLERANCE_MS = 120;
/** One that cuts by the sample may still lose a codec's frame, or state an end that is the last millisecond's start. */
const EXACT_CUT_TOLERANCE_MS = { measured: 25, stated: 1 };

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
  if (!fallsShort(overlap, durationMs, sizeMs + overlapMs)) return sizeMs;
  const stepMs = sizeMs - overlapMs;
  const isOverlapAdded = isMultiple(startMs, sizeMs) && !isMultiple(startMs, stepMs);
  const isFull = isNear(durationMs, sizeMs) && !fallsShort(overlap, durationMs, sizeMs);
  return isFull && !isOverlapAdded ? stepMs : undefined;
}

/**
 * Whether the chunk lies wholly within the one before. That one then took itself for the last, and kept its words to
 * the end.
 */
export function isWithinNeighbour(overlap: ChunkOverlap, durationMs: number): boolean {
  return fallsShort(overlap, durationMs, overlap.overlapMs);
}

/** Whether no cutter with these values makes a chunk so long. */
export function isTooLong({ sizeMs, overlapMs }: ChunkOverlap, durationMs: number): boolean {
  return durationMs > sizeMs + overlapMs + CUT_TOLERANCE_MS;
}

/** A last chunk that passes for a full one loses words, so the tolerance is only as wide as this cutter needs. */
function fallsShort(overlap: ChunkOverlap, durationMs: number, lengthMs: number): boolean {
  const { startMs, endMs = Infinity, sizeMs, overlapMs } = overlap;
  const cutsExactly = [sizeMs, sizeMs - overlapMs].some((stepMs) => startMs % stepMs === 0);
  if (!cutsExactly) return durationMs < lengthMs - CUT_TOLERANCE_MS;
  return isNear(endMs - startMs, durationMs)
    ? endMs - startMs < lengthMs - EXACT_CUT_TOLERANCE_MS.stated
    : durationMs < lengthMs - EXACT_CUT_TOLERANCE_MS.measured;
}

function isNear(ms: number, wantedMs: number): boolean {
  return Math.abs(ms - wantedMs) <= CUT_TOLERANCE_MS;
}

function isMultiple(ms: number, unitMs: number): boolean {
  return isNear(ms, Math.round(ms / unitMs) * unitMs);
}
