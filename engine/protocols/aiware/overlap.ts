import type { ChunkOverlap } from '../../audio/overlap/neighbours.js';
import { quote } from '../../base/quote.js';
import { isUnset, type OptionSource } from '../../service/options/parse.js';

/** This much of a chunk's audio is held in memory. It is the length of aiWARE's usual chunk. */
const MAX_OVERLAP_MS = 300_000;
/** Less cannot hold a pause with a word on either side. */
const MIN_OVERLAP_MS = 500;
const SECONDS = /^\d{1,9}(?:\.\d+)?$/;

/** Both keys are the platform's, so a value that cannot be used gives a note and never a refusal. */
export interface OverlapReading {
  overlap?: ChunkOverlap;
  note?: string;
}

/**
 * Reads `chunkOverlap` and `chunkSizeInSeconds`, as given to the task that cuts the chunks: at the top level of
 * `sources`, or under `customFFMPEGProperties`.
 */
export function readOverlap(
  sources: readonly OptionSource[],
  span: Pick<ChunkOverlap, 'startMs' | 'endMs'>,
): OverlapReading {
  const holders = [
    ...sources,
    ...sources.map(({ customFFMPEGProperties }) => Object(customFFMPEGProperties) as OptionSource),
  ];
  const [givenOverlap, givenSize] = ['chunkOverlap', 'chunkSizeInSeconds'].map((key) =>
    holders.map((holder) => holder[key]).find((value) => !isUnset(value)),
  );
  const [overlapMs, sizeMs] = [givenOverlap, givenSize].map(millisecondsOf);
  if (givenOverlap === undefined || overlapMs === 0) return {};

  if (overlapMs === undefined || overlapMs < MIN_OVERLAP_MS || overlapMs > MAX_OVERLAP_MS) {
    const range = `${MIN_OVERLAP_MS / 1000} to ${MAX_OVERLAP_MS / 1000}`;
    return unused(`chunkOverlap must be 0, or ${range} seconds, not ${quote(givenOverlap)}`);
  }
  if (givenSize === undefined) return unused("chunkOverlap needs the cutting task's chunkSizeInSeconds beside it");
  if (sizeMs === undefined || sizeMs <= overlapMs) {
    return unused(`chunkSizeInSeconds must be more seconds than chunkOverlap, not ${quote(givenSize)}`);
  }
  return { overlap: { ...span, sizeMs, overlapMs } };
}

function millisecondsOf(seconds: unknown): number | undefined {
  const text = typeof seconds === 'number' || typeof seconds === 'string' ? String(seconds).trim() : '';
  return SECONDS.test(text) ? Math.round(Number(text) * 1000) : undefined;
}

function unused(fault: string): OverlapReading {
  return { note: `The payload's ${fault}. All the chunk's words were kept, so a neighbour may repeat some.` };
}
